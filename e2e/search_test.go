package e2e

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	kit "github.com/sessiond/sessiond/internal/testkit"
)

func TestSearchFilters(t *testing.T) {
	kit.EachServer(t, func(t *testing.T, s *kit.Server) {
		user, writer := s.AddUser(), s.As(s.Key("--permission", "session.write"))
		a := s.Create(user.Checks(), kit.J{"lifetime": "100s", "userAgent": kit.J{"fingerprintId": ""}})
		b := writer.Create(user.Checks(), kit.J{"lifetime": "200s", "userAgent": kit.J{"fingerprintId": "fp"}})
		c := s.Create()
		middle := s.Get(b.Path)
		created, expires := middle.Str("session.creationDate"), middle.Str("session.expirationDate")
		by := func(field, date, method string) kit.J {
			return kit.J{field + "Query": kit.J{field: date, "method": "TIMESTAMP_QUERY_METHOD_" + method}}
		}
		for _, test := range []struct {
			rest    kit.J
			graphQL kit.J
			want    []string
		}{
			{kit.J{"idsQuery": kit.J{"ids": []string{a.ID, c.ID, "x"}}}, kit.J{"ids": []string{a.ID, c.ID, "x"}}, []string{c.ID, a.ID}},
			{kit.J{"idsQuery": kit.J{}}, kit.J{"ids": []string{}}, []string{}},
			{kit.J{"userIdQuery": kit.J{"id": user.ID}}, kit.J{"userId": user.ID}, []string{b.ID, a.ID}},
			{kit.J{"userIdQuery": kit.J{}}, kit.J{"userId": ""}, []string{}},
			{kit.J{"creatorQuery": kit.J{}}, kit.J{"createdByCaller": true}, []string{c.ID, a.ID}},
			{kit.J{"creatorQuery": kit.J{"id": firstKeyID(s)}}, kit.J{"creatorId": firstKeyID(s)}, []string{c.ID, a.ID}},
			{kit.J{"userAgentQuery": kit.J{"fingerprintId": "fp"}}, kit.J{"fingerprintId": "fp"}, []string{b.ID}},
			{kit.J{"userAgentQuery": kit.J{}}, kit.J{"fingerprintId": ""}, []string{}},
			{by("creationDate", created, "EQUALS"), kit.J{"creationDate": kit.J{"eq": created}}, []string{b.ID}},
			{by("creationDate", created, "GREATER"), kit.J{"creationDate": kit.J{"gt": created}}, []string{c.ID}},
			{by("creationDate", created, "LESS_OR_EQUALS"), kit.J{"creationDate": kit.J{"lte": created}}, []string{b.ID, a.ID}},
			{by("expirationDate", expires, "LESS"), kit.J{"expirationDate": kit.J{"lt": expires}}, []string{a.ID}},
			{by("expirationDate", expires, "GREATER_OR_EQUALS"), kit.J{"expirationDate": kit.J{"gte": expires}}, []string{c.ID, b.ID}},
		} {
			t.Log(test.rest)
			kit.Equal(t, s.Post("/v2/sessions/search", kit.J{"queries": []kit.J{test.rest}}).OK().Each("sessions", "id"), test.want)
			page := s.GraphQL(`query($f: [SessionFilter!]) { sessions(filter: $f) { totalCount nodes { id } } }`, kit.J{"f": test.graphQL}).OK()
			kit.Equal(t, page.Has("data.sessions.totalCount", fmt.Sprint(len(test.want))).Each("data.sessions.nodes", "id"), test.want)
		}

		// The OR inside a condition must not widen the others.
		late := by("expirationDate", expires, "GREATER_OR_EQUALS")
		kit.Equal(t, s.Post("/v2/sessions/search", kit.J{"queries": []kit.J{{"userIdQuery": kit.J{"id": user.ID}}, late}}).Each("sessions", "id"), []string{b.ID})
		kit.Equal(t, writer.Post("/v2/sessions/search", kit.J{"queries": []kit.J{late}}).Each("sessions", "id"), []string{b.ID})

		s.Post("/v2/sessions/search", kit.J{"query": kit.J{"offset": "1", "limit": 1, "asc": true}}).
			Has("details.totalResult", "3").Has("sessions", "["+middle.Str("session")+"]")
		s.Post("/v2/sessions/search", kit.J{"query": kit.J{"offset": "18446744073709551615"}}).OK().Has("sessions", "null")
		s.As(s.Key()).Post("/v2/sessions/search", nil).OK().Has("details.totalResult", "null")
		s.Post("/v2/sessions/search", kit.J{"queries": []kit.J{by("creationDate", created, "GRATER")}}).Fails(400, "INVALID_FIELD", "queries.creationDateQuery.method")
		s.Post("/v2/sessions/search", kit.J{"queries": []kit.J{{}}}).Fails(400, "INVALID_FIELD", "queries[0]")
	})
}

func TestPagesOfSessionsWithEqualDates(t *testing.T) {
	kit.EachServer(t, func(t *testing.T, s *kit.Server) {
		var export strings.Builder
		var ids []string
		for i := range 1005 {
			ids = append(ids, fmt.Sprintf("%04d", i))
			fmt.Fprintf(&export, `{"id":%q,"creationDate":"2026-01-0%dT00:00:00Z"}`+"\n", ids[i], 1+i/400)
		}
		s.Run("import", kit.WriteFile(t, "export.jsonl", export.String()))

		for _, limit := range []int{0, 5000} {
			page := s.Post("/v2/sessions/search", kit.J{"query": kit.J{"limit": limit}}).Has("details.totalResult", "1005")
			kit.Equal(t, len(page.Each("sessions", "id")), 1000)
		}
		const query = `query($order: Order!, $first: Int, $after: String, $last: Int, $before: String) {
			sessions(order: $order, first: $first, after: $after, last: $last, before: $before) {
				edges { cursor node { id } } pageInfo { hasNextPage hasPreviousPage startCursor endCursor } } }`
		for _, order := range []string{"OLDEST_FIRST", "NEWEST_FIRST"} {
			var forwards, backwards []string
			for variables, more := (kit.J{"order": order, "first": 335}), true; more; {
				page := s.GraphQL(query, variables).OK()
				forwards = append(forwards, page.Each("data.sessions.edges", "node.id")...)
				variables["after"], more = page.Str("data.sessions.edges.334.cursor"), page.At("data.sessions.pageInfo.hasNextPage") == true
			}
			for variables, more := (kit.J{"order": order, "last": 300}), true; more; {
				page := s.GraphQL(query, variables).OK()
				backwards = append(page.Each("data.sessions.edges", "node.id"), backwards...)
				variables["before"], more = page.Str("data.sessions.pageInfo.startCursor"), page.At("data.sessions.pageInfo.hasPreviousPage") == true
			}
			kit.Equal(t, forwards, ids)
			kit.Equal(t, backwards, ids)
			slices.Reverse(ids)
		}
		s.GraphQL(`{ sessions(after: "nonsense") { totalCount } }`, nil).Fails(200, "INVALID_FIELD", "after")
		s.GraphQL(`{ sessions(first: -1) { totalCount } }`, nil).Fails(200, "INVALID_FIELD", "first")
		s.GraphQL(`{ sessions(first: 1001) { totalCount } }`, nil).Fails(200, "LIMIT_EXCEEDED", "1000")
	})
}
