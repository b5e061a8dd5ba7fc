package e2e

import (
	"encoding/base64"
	"fmt"
	"net"
	"strings"
	"syscall"
	"testing"

	kit "github.com/sessiond/sessiond/internal/testkit"
)

func TestEventsFromAnotherProcess(t *testing.T) {
	eachCluster(t, func(t *testing.T, a, b *kit.Server) {
		for name, subscribe := range transports {
			t.Log(name)
			user := a.AddUser()
			session := a.Create()
			events := subscribe(t, b.Client, kit.J{"id": session.ID})
			events.gives(t, "CURRENT 1")
			a.Set(session, user.Login(kit.Password))
			events.gives(t, "CHANGED 2")
			a.GraphQL(`mutation($id: ID!) { updateUser(id: $id, input: {displayName: "New"}) { id } }`, kit.J{"id": user.ID}).OK()
			events.gives(t, "CHANGED 2")

			own := subscribe(t, b.As(session.Token), kit.J{"id": session.ID})
			sibling := subscribe(t, b.As(a.LogIn(user).Token), kit.J{"id": session.ID})
			own.gives(t, "CURRENT 2")
			sibling.gives(t, "CURRENT 2")
			a.Post(user.Path+"/lock", nil).OK()
			events.gives(t, "ENDED", "complete")
			own.gives(t, "ENDED", "complete")
			sibling.gives(t, "ENDED", "complete")
		}
	})
}

func TestStreamEndsWithTheSessionOrTheRight(t *testing.T) {
	kit.EachServer(t, func(t *testing.T, s *kit.Server) {
		nobody, user := s.As(s.Key()), s.AddUser()
		for name, subscribe := range transports {
			t.Log(name)
			session, sibling, key := s.LogIn(user), s.LogIn(user), s.Key("--permission", "session.read")
			named := kit.J{"id": session.ID}
			subscribe(t, s.As(""), named).gives(t, "BEARER_MISSING", "complete")
			subscribe(t, nobody, named).gives(t, "PERMISSION_MISSING", "complete")
			subscribe(t, s.Client, kit.J{"id": "absent"}).gives(t, "SESSION_NOT_FOUND", "complete")
			subscribe(t, s.Client, nil).gives(t, "GRAPHQL_VALIDATION_FAILED")

			byToken, byOwnBearer := subscribe(t, nobody, kit.J{"id": session.ID, "token": session.Token}), subscribe(t, s.As(session.Token), named)
			bySibling, byKey, byAdmin := subscribe(t, s.As(sibling.Token), named), subscribe(t, s.As(key), named), subscribe(t, s.Client, named)
			for _, events := range []stream{byToken, byOwnBearer, bySibling, byKey, byAdmin} {
				events.gives(t, "CURRENT 1")
			}
			s.Run("keys", "revoke", key)
			byKey.gives(t, "complete")
			s.Delete(sibling.Path, nil).OK()
			bySibling.gives(t, "complete")
			s.Set(session, kit.J{"lifetime": "600s"})
			byToken.gives(t, "complete")
			byOwnBearer.gives(t, "complete")
			byAdmin.gives(t, "CHANGED 2")

			s.Set(session, kit.J{"lifetime": "0.3s"})
			if next := byAdmin(); next != "ENDED" { // a busy machine may see only the end
				kit.Equal(t, []string{next, byAdmin()}, []string{"CHANGED 3", "ENDED"})
			}
			subscribe(t, s.Client, named).gives(t, "CURRENT 3", "ENDED", "complete")

			brief := s.LogIn(user, kit.J{"lifetime": "3s"})
			if itself := subscribe(t, s.As(brief.Token), kit.J{"id": brief.ID}); itself() != "SESSION_EXPIRED" { // on a busy machine
				itself.gives(t, "ENDED", "complete")
			}
		}
	})
}

func TestOutageLosesNoEnd(t *testing.T) {
	t.Parallel()
	cluster := kit.NewCluster(t)
	s := kit.Install(t, cluster.NewDatabase(t)).Serve()
	session := s.Create()
	events := overWebSocket(t, s.Client, kit.J{"id": session.ID})
	events.gives(t, "CURRENT 1")
	cluster.Crash(t)
	s.Get("/readyz").Is(503)
	cluster.Start(t)
	kit.Exec(t, s.Database, "DELETE FROM sessions") // with no NOTIFY at all
	events.gives(t, "ENDED", "complete")
}

func TestShutdownClosesStreamsWithoutCompletingThem(t *testing.T) {
	t.Parallel()
	s := kit.Install(t, kit.Database(t)).Serve()
	named := kit.J{"id": s.Create().ID}
	sse, socket := overSSE(t, s.Client, named), overWebSocket(t, s.Client, named)
	sse.gives(t, "CURRENT 1")
	socket.gives(t, "CURRENT 1")
	kit.Equal(t, s.Signal(syscall.SIGTERM), 0)
	sse.gives(t, "closed")
	socket.gives(t, "closed")
	kit.Lacks(t, s.Stderr.String(), "outlasted")
}

func TestWebSocketRules(t *testing.T) {
	t.Parallel()
	s := kit.Install(t, kit.Database(t)).Serve("--cors-origin", "https://app.example")
	for origin, allowed := range map[string]bool{"https://app.example": true, s.URL: true, "https://other.example": false, "null": false} {
		_, err := dialSocket(t, s.URL, origin)
		kit.Equal(t, err == nil, allowed)
	}
	session := s.LogIn(s.AddUser())
	named := kit.J{"id": session.ID}
	s.GraphQL(eventsQuery, named).Fails(400, "INVALID_FIELD", "text/event-stream")

	for _, query := range []string{`subscription { sessionEvents(id: "x") @skip(if: true) { type } }`, `subscription { a: sessionEvents(id: "x") { type } b: sessionEvents(id: "x") { type } }`} {
		s.GraphQL(query, nil).Fails(200, "GRAPHQL_VALIDATION_FAILED", "exactly one")
	}

	early, err := dialSocket(t, s.URL, "")
	kit.Check(t, err)
	early.subscribe("1", eventsQuery, named)
	kit.Equal(t, early.next(), "closed 4401")

	key := s.Key("--admin")
	revoked := openSocket(t, s.As(key))
	revoked.subscribe("1", `{ users { totalCount } }`, nil)
	stream(revoked.next).gives(t, "", "complete")
	s.Run("keys", "revoke", key)
	revoked.subscribe("1", `{ users { totalCount } }`, nil)
	stream(revoked.next).gives(t, "BEARER_INVALID", "complete")
	revoked.subscribe("2", `{ `+repeat(51, "a#: __typename")+`}`, nil)
	kit.Equal(t, revoked.next(), "LIMIT_EXCEEDED")

	full := openSocket(t, s.As(session.Token))
	for i := range 100 {
		full.subscribe(fmt.Sprint(i), eventsQuery, named)
		kit.Equal(t, full.next(), "CURRENT 1")
	}
	full.subscribe("one more", eventsQuery, named)
	kit.Equal(t, full.next(), "TOO_MANY_STREAMS")
	overSSE(t, s.As(session.Token), named).gives(t, "TOO_MANY_STREAMS")
	full.subscribe("0", eventsQuery, named)
	kit.Equal(t, full.next(), "closed 4409")
	kit.Eventually(t, "the user's streams to be freed", func() bool { return overSSE(t, s.As(session.Token), named)() == "CURRENT 1" })
}

func TestReaderWhoTakesNothingIsCutOff(t *testing.T) {
	t.Parallel()
	s := kit.Install(t, kit.Database(t)).Serve()
	session := s.Create(kit.J{"metadata": kit.J{"k": base64.StdEncoding.EncodeToString(make([]byte, 60_000))}})
	query := `subscription { sessionEvents(id: "` + session.ID + `") { session { metadata { ` + repeat(12, "t#: text") + `} } } }`
	openSocket(t, s.Client).subscribe("1", query, nil)
	connection, err := net.Dial("tcp", strings.TrimPrefix(s.URL, "http://"))
	kit.Check(t, err)
	defer connection.Close()
	body := kit.JSON(kit.J{"query": query})
	fmt.Fprintf(connection, "POST /graphql HTTP/1.1\r\nHost: test\r\nAuthorization: Bearer %s\r\nAccept: text/event-stream\r\n"+
		"Content-Type: application/json\r\nContent-Length: %d\r\n\r\n%s", s.Bearer, len(body), body)

	kit.Eventually(t, "both streams to be ended", func() bool {
		s.Set(session, kit.J{"lifetime": "600s"})
		return strings.Count(s.Stderr.String(), `"operation":"sessionEvents"`) == 2
	})
}
