package e2e

import (
	"testing"

	kit "github.com/sessiond/sessiond/internal/testkit"
)

func TestEachPermissionOpensOnlyItsOperations(t *testing.T) {
	kit.EachServer(t, func(t *testing.T, s *kit.Server) {
		user := s.AddUser()
		operations := map[string]func(kit.Client, *kit.Session) *kit.Reply{
			"session.read":   func(c kit.Client, session *kit.Session) *kit.Reply { return c.Get(session.Path) },
			"session.write":  func(c kit.Client, session *kit.Session) *kit.Reply { return c.Patch(session.Path, nil) },
			"session.delete": func(c kit.Client, session *kit.Session) *kit.Reply { return c.Delete(session.Path, nil) },
			"user.read":      func(c kit.Client, _ *kit.Session) *kit.Reply { return c.Get(user.Path) },
			"user.write": func(c kit.Client, _ *kit.Session) *kit.Reply {
				return c.Post(user.Path+"/password", kit.J{"newPassword": kit.J{"password": kit.Password}})
			},
		}
		for held := range operations {
			client := s.As(s.Key("--permission", held))
			for needed, operation := range operations {
				if reply := operation(client, s.Create()); needed == held {
					reply.OK()
				} else {
					reply.Fails(403, "PERMISSION_MISSING", needed)
				}
			}
		}
		for _, operation := range operations {
			reply := operation(s.As(""), s.Create()).Fails(401, "BEARER_MISSING")
			kit.Contains(t, reply.Header.Get("WWW-Authenticate"), "Bearer")
			operation(s.As(s.Bearer+"A"), s.Create()).Fails(401, "BEARER_INVALID")
		}
	})
}

func TestSessionTokenAndCreator(t *testing.T) {
	kit.EachServer(t, func(t *testing.T, s *kit.Server) {
		nobody, writer := s.As(s.Key()), s.As(s.Key("--permission", "session.write"))
		session, other := writer.Create(), s.Create()

		writer.Get(session.Path).OK()
		writer.Delete(session.Path, nil).Is(403)
		nobody.Get(session.Path + "?sessionToken=" + session.Token).OK()
		s.Get(session.Path + "?sessionToken=").OK()
		s.Get(session.Path+"?sessionToken="+other.Token).Fails(403, "SESSION_TOKEN_WRONG")
		s.Delete(session.Path, kit.J{"sessionToken": other.Token}).Fails(403, "SESSION_TOKEN_WRONG")
		s.As("").Get(session.Path + "?sessionToken=" + session.Token).Is(401)
		nobody.Delete(session.Path, kit.J{"sessionToken": session.Token}).OK()
		s.Get(session.Path).Is(404)
	})
}

func TestAuthenticatedSessionIsABearerForItsUser(t *testing.T) {
	kit.EachServer(t, func(t *testing.T, s *kit.Server) {
		user, stranger := s.AddUser(), s.AddUser()
		signedIn, named, foreign := s.LogIn(user), s.Create(user.Checks()), s.Create(stranger.Checks())
		self := s.As("").With("Authorization", "bearer "+signedIn.Token)

		self.Get(named.Path).OK()
		self.Get(user.Path).OK()
		kit.Equal(t, self.Post("/v2/sessions/search", nil).Each("sessions", "id"), []string{named.ID, signedIn.ID})
		for _, refused := range []*kit.Reply{
			self.Get(foreign.Path), self.Delete(foreign.Path, nil), self.Get(stranger.Path),
			self.Patch(signedIn.Path, nil), self.Post(user.Path+"/deactivate", nil), self.Delete(user.Path, nil),
		} {
			refused.Fails(403, "PERMISSION_MISSING")
		}
		s.As(named.Token).Get(named.Path).Fails(403, "SESSION_NOT_AUTHENTICATED")
		self.Delete(named.Path, nil).OK()

		s.Set(signedIn, kit.J{"lifetime": "60s"})
		self.Get(signedIn.Path).Fails(401, "BEARER_INVALID")
	})
}

func TestUserWithAKeysIDIsNotThatKey(t *testing.T) {
	kit.EachServer(t, func(t *testing.T, s *kit.Server) {
		twin := s.LogIn(s.AddUser(kit.J{"userId": firstKeyID(s)}))
		s.As(twin.Token).Get(s.Create().Path).Is(403)
	})
}

func TestKeyLimitedToAnOrganization(t *testing.T) {
	kit.EachServer(t, func(t *testing.T, s *kit.Server) {
		limited := s.As(s.Key("--admin", "--organization", "north"))
		inside, outside := limited.AddUser(), s.AddUser(kit.J{"organization": kit.J{"orgId": "south"}})
		ours, theirs, own, anonymous := s.Create(inside.Checks()), s.Create(outside.Checks()), limited.Create(), s.Create()

		limited.Get(inside.Path).Has("details.resourceOwner", "north")
		limited.Set(ours, kit.J{"lifetime": "60s"})
		kit.Equal(t, limited.Post("/v2/sessions/search", nil).Has("details.totalResult", "2").Each("sessions", "id"), []string{own.ID, ours.ID})
		kit.Equal(t, limited.GraphQL(`{ users { nodes { id } } }`, nil).Each("data.users.nodes", "id"), []string{inside.ID})
		for _, refused := range []*kit.Reply{
			limited.Get(theirs.Path), limited.Get(anonymous.Path), limited.Patch(theirs.Path, nil), limited.Delete(theirs.Path, nil),
			limited.Patch(anonymous.Path, inside.Checks()), limited.Patch(own.Path, outside.Checks()),
			limited.Post("/v2/sessions", outside.Login("a guess")), limited.Get(outside.Path), limited.Post(outside.Path+"/lock", nil),
			limited.Post(outside.Path+"/password", kit.J{"newPassword": kit.J{"password": "taken over"}}),
		} {
			refused.Fails(403, "OTHER_ORGANIZATION")
		}
		limited.GraphQL(`mutation { createUser(input: {loginName: "x", organizationId: "south"}) { id } }`, nil).Fails(200, "OTHER_ORGANIZATION")
		s.Set(own, outside.Login(kit.Password))
		limited.Patch(own.Path, kit.J{"lifetime": "60s"}).Fails(403, "OTHER_ORGANIZATION")
		limited.Delete(own.Path, nil).OK()
	})
}
