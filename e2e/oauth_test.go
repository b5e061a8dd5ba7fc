package e2e

import (
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"golang.org/x/oauth2"

	kit "github.com/sessiond/sessiond/internal/testkit"
)

func TestAccessTokenFromTheAuthorizationCodeFlow(t *testing.T) {
	t.Parallel()
	p := startProvider(t)
	p.down.Store(true)
	s := kit.Install(t, kit.Database(t)).Serve("--oauth-issuer", p.Issuer(), "--oauth-audience", p.ClientID, "--oauth-permissions-claim", "roles")
	user := s.AddUser()
	own, foreign := s.LogIn(user), s.Create()
	signed := func(claims jwt.MapClaims) kit.Client {
		claims["iss"], claims["aud"], claims["sub"], claims["exp"] = p.Issuer(), p.ClientID, "service", time.Now().Add(time.Hour).Unix()
		token, err := p.Keypair.SignJWT(claims)
		kit.Check(t, err)
		return s.As(token)
	}
	reader := signed(jwt.MapClaims{"roles": []string{"session.read"}})

	reader.Get(foreign.Path).Fails(503, "ISSUER_UNAVAILABLE")
	s.As(own.Token).Get(own.Path).OK()
	p.down.Store(false)
	kit.Eventually(t, "the issuer to be found", func() bool { return reader.Get(foreign.Path).Status == 200 })

	config := oauth2.Config{
		ClientID: p.ClientID, ClientSecret: p.ClientSecret, RedirectURL: "http://127.0.0.1/callback", Scopes: []string{"openid"},
		Endpoint: oauth2.Endpoint{AuthURL: p.AuthorizationEndpoint(), TokenURL: p.TokenEndpoint(), AuthStyle: oauth2.AuthStyleInParams},
	}
	back := p.signIn(t, user.ID, config.AuthCodeURL("state", oauth2.SetAuthURLParam("nonce", "once")))
	token, err := config.Exchange(t.Context(), back.Query().Get("code"))
	kit.Check(t, err)
	self := s.As(token.AccessToken)

	self.GraphQL(`query($id: ID!) { session(id: $id) { id } }`, kit.J{"id": own.ID}).Has("data.session.id", own.ID)
	sameAsREST(t, dialGRPC(t, s.URL, nil).call(token.AccessToken, sessionService, "GetSession", kit.J{"sessionId": own.ID}), self.Get(own.Path).OK())
	self.Get(foreign.Path).Fails(403, "PERMISSION_MISSING")
	s.As(token.Extra("id_token").(string)).Get(own.Path).Fails(401, "BEARER_INVALID", "ID token")
	kit.Lacks(t, s.Stderr.String(), token.AccessToken)

	refusal := signed(jwt.MapClaims{"scope": "openid"}).Get(own.Path).Fails(403, "INSUFFICIENT_SCOPE")
	kit.Contains(t, refusal.Header.Get("WWW-Authenticate"), `error="insufficient_scope", scope="openid urn:zitadel:iam:org:project:id:zitadel:aud"`)
}

func TestOurOwnSecretsNeverGoToTheIssuer(t *testing.T) {
	t.Parallel()
	installation, p := kit.Install(t, kit.Database(t)), startProvider(t)
	kit.Contains(t, installation.Fail("serve", "--oauth-issuer", p.Issuer()), "--oauth-audience")

	// With the issuer down, a token that was meant for it gives 503.
	p.down.Store(true)
	s := installation.Serve("--oauth-issuer", p.Issuer(), "--oauth-audience", "api", "--oauth-client-id", "id", "--oauth-client-secret", "secret")
	session := s.Create()
	s.As("opaque").Get(session.Path).Is(503)
	for _, mangled := range []string{s.Bearer + "x", `"` + s.Bearer + `"`, strings.ToUpper(s.Bearer), session.Token[:30], session.Token + "!"} {
		s.As(mangled).Get(session.Path).Is(401)
	}
}
