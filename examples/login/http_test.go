package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	kit "github.com/sessiond/sessiond/internal/testkit"
	"github.com/sessiond/sessiond/internal/testkit/devices"
)

var (
	accountPosts = []string{
		"/confirm", "/account/totp/begin", "/account/totp", "/account/passkey/begin", "/account/passkey",
		"/devices/signout", "/devices/signout-others",
	}
	loginPosts = []string{"/signup", "/login", "/logout", "/verify/totp", "/verify/passkey/begin", "/verify/passkey"}
)

func TestOtherOriginsCannotPost(t *testing.T) {
	s := startSite(t)
	c, other := s.enter("/signup", email), s.enter("/login", email)
	for _, header := range []http.Header{
		{"Sec-Fetch-Site": {"cross-site"}}, {"Sec-Fetch-Site": {"same-site"}}, {"Origin": {"https://other.example"}}, {"Origin": {"null"}},
	} {
		c.header = header
		for _, path := range append(loginPosts, accountPosts...) {
			c.post(path, "email", email, "password", kit.Password, "session", other.sessionID()).is(403)
		}
	}
	c.header = http.Header{"Origin": {s.url}}
	c.get("/logout").is(405)
	c.get("/devices/signout-others").is(405)
	other.get("/account").is(200)
	c.post("/devices/signout-others").goesTo("/devices?notice=others-out")
	other.get("/account").goesTo("/login")
}

func TestCookie(t *testing.T) {
	c := startSite(t).enter("/signup", email)
	kit.Contains(t, c.cookie.Raw, "login=", "; Path=/; Max-Age=43200; HttpOnly; SameSite=Lax")

	kept := *c.cookie
	c.cookie, c.header = nil, http.Header{"Cookie": {"login=" + kept.Value[4:]}}
	c.get("/account").goesTo("/login")
	c.cookie, c.header = &kept, http.Header{}
	c.post("/logout").goesTo("/login?notice=signed-out")
	kit.Equal(t, c.cookie.MaxAge, -1)
	c.cookie = &kept
	c.get("/account").goesTo("/login")
	c.post("/logout").goesTo("/login?notice=signed-out")
}

func TestCookieOverHTTPS(t *testing.T) {
	c := startSite(t, func(a *app) {
		secure, err := newApp(a.sessiond, "https://shop.example")
		kit.Check(t, err)
		*a = *secure
	}).enter("/signup", email)
	kit.Contains(t, c.cookie.Raw, "__Host-login=", "; Path=/; Max-Age=43200; HttpOnly; Secure; SameSite=Lax")
	kit.Contains(t, c.get("/account").is(200).header.Get("Strict-Transport-Security"), "max-age=")

	_, err := newApp(c.app.sessiond, "http://shop.example")
	kit.Contains(t, fmt.Sprint(err), "-origin")
}

func TestEveryRefusedLoginLooksAlike(t *testing.T) {
	s := startSite(t)
	known, locked, throttled := s.admin.AddUser(), s.admin.AddUser(), s.admin.AddUser()
	passwordless := s.admin.AddUser(kit.J{"password": nil})
	s.admin.GraphQL(`mutation($id: ID!) { lockUser(id: $id) { id } }`, kit.J{"id": locked.ID}).OK()
	for range 10 {
		s.admin.Post("/v2/sessions", throttled.Login("a wrong password")).Is(400)
	}
	try := func(name, password string) reply {
		r := s.visit().post("/login", "email", name, "password", password)
		kit.Equal(t, s.waitedForLastTimer(), true)
		r.text = strings.Replace(r.text, name, "", 1)
		r.header.Del("Content-Length")
		return r
	}
	wrong := try(known.LoginName, "a wrong password").is(422, loginRefused)
	kit.Equal(t, wrong.header.Get("Set-Cookie"), "")
	for _, name := range []string{"unknown@example.com", locked.LoginName, throttled.LoginName, passwordless.LoginName} {
		for _, password := range []string{kit.Password, "", strings.Repeat("x", 201)} {
			kit.Equal(t, try(name, password), wrong)
		}
	}
	s.enter("/login", known.LoginName)
	kit.Equal(t, s.waitedForLastTimer(), false)
}

func TestSecretsStayOnTheServer(t *testing.T) {
	s := startSite(t)
	c := s.enter("/signup", email)
	for _, path := range []string{"/account", "/devices", "/confirm", "/static/watch.js", "/static/passkey.js"} {
		r := c.get(path).is(200)
		kit.Lacks(t, r.text, s.app.sessiond.key, s.admin.URL)
		kit.Contains(t, r.header.Get("Content-Security-Policy"), "default-src 'none'", "frame-ancestors 'none'")
		kit.Equal(t, r.header.Get("Cache-Control"), "no-store")
	}
	c.get("/static/..%2Ftemplates%2Flogin.html").is(404)

	s = startSite(t, func(a *app) { a.sessiond.key += "x" })
	s.visit().post("/login", "email", email, "password", kit.Password).is(503, "Something went wrong")
}

func TestBadForms(t *testing.T) {
	s := startSite(t)
	s.enter("/signup", email)
	c := s.visit()
	c.post("/signup", "email", email, "password", "another password").is(422, "cannot be used")
	c.post("/signup", "email", "second@example.com", "password", "short").is(422, "8 to 200")
	kit.Lacks(t, c.post("/signup", "email", `"><b>`, "password", kit.Password).is(422).text, "<b>")
	c.post("/login", "email", strings.Repeat("x", maxBodyBytes)).is(413)
	c.call(http.MethodPost, "/login", "email=%zz").is(400)
	kit.Equal(t, c.cookie, nil)
}

func TestAPasswordAloneReachesNoAccountPage(t *testing.T) {
	const seed = "JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP"
	s := startSite(t)
	s.admin.GraphQL(`mutation($password: String, $seed: String) { createUser(input: {loginName: "totp", password: $password, totpSecret: $seed}) { id } }`,
		kit.J{"password": kit.Password, "seed": seed}).OK()

	c := s.enter("/signup", email)
	var ceremony struct {
		ID      string
		Options json.RawMessage
	}
	kit.Check(t, json.Unmarshal([]byte(c.post("/account/passkey/begin").is(200).text), &ceremony))
	c.post("/account/passkey", "ceremony", ceremony.ID, "credential", "{").is(422, passkeyRefused)
	passkey := devices.NewPasskey()
	passkey.Domain, passkey.Origin = "localhost", s.url
	credential := passkey.Create(string(ceremony.Options))
	c.post("/account/passkey", "ceremony", ceremony.ID, "credential", kit.JSON(credential)).goesTo("/account?notice=passkey-added")

	for _, name := range []string{email, "totp"} {
		c = s.enter("/login", name)
		c.post("/verify/totp", "code", "0").is(422)
		c.post("/verify/passkey", "credential", "{}").is(422)
		for _, path := range []string{"/account", "/devices", "/confirm"} {
			c.get(path).goesTo("/verify")
		}
		for _, path := range accountPosts {
			c.post(path).goesTo("/verify")
		}
		c.get("/events").is(200, "data: ended")
	}
	before := c.cookie
	c.post("/verify/totp", "code", devices.TOTP(seed, time.Now())).goesTo("/account")
	c.get("/devices").is(200)
	c.cookie = before
	c.get("/devices").goesTo("/login")
}

func TestAnotherUsersDeviceIsOutOfReach(t *testing.T) {
	s := startSite(t)
	c, stranger := s.enter("/signup", email), s.enter("/signup", "second@example.com")
	kit.Lacks(t, c.get("/devices").is(200, c.sessionID()).text, stranger.sessionID())
	c.post("/devices/signout", "session", stranger.sessionID()).goesTo("/devices")
	c.post("/devices/signout-others").goesTo("/devices?notice=others-out")
	stranger.get("/account").is(200)
}

// The proxy stands in for ten minutes of waiting.
func TestAnOldLoginIsConfirmedBeforeAnEnrolment(t *testing.T) {
	var confirmed atomic.Bool
	c := startSite(t, func(a *app) {
		target, err := url.Parse(a.sessiond.url)
		kit.Check(t, err)
		proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			body, _ := io.ReadAll(r.Body)
			if bytes.Contains(body, []byte("mutation Register")) && !confirmed.Load() {
				fmt.Fprint(w, `{"errors": [{"message": "log in again", "extensions": {"code": "PERMISSION_DENIED", "reason": "LOGIN_NOT_RECENT"}}]}`)
				return
			}
			r.Body = io.NopCloser(bytes.NewReader(body))
			httputil.NewSingleHostReverseProxy(target).ServeHTTP(w, r)
		}))
		t.Cleanup(proxy.Close)
		a.sessiond.url = proxy.URL
	}).enter("/signup", email)

	c.post("/account/totp/begin").goesTo("/confirm")
	c.post("/account/passkey/begin").goesTo("/confirm")
	c.post("/confirm", "password", "a wrong password").is(422, "That password is wrong")
	c.post("/confirm", "password", kit.Password).goesTo("/account?notice=confirmed")
	confirmed.Store(true)
	c.post("/account/totp/begin").is(200, "Set up your app")
}

func TestAReplacedTokenDoesNotEndTheSession(t *testing.T) {
	c := startSite(t).enter("/signup", email)
	eventsAfter := func(change func()) string {
		response := c.open(http.MethodGet, "/events", "")
		defer response.Body.Close()
		stream := bufio.NewReader(response.Body)
		for line := ""; line != "data: live\n"; {
			var err error
			line, err = stream.ReadString('\n')
			kit.Check(t, err)
		}
		change()
		rest, err := io.ReadAll(stream)
		kit.Check(t, err)
		return string(rest)
	}
	kit.Lacks(t, eventsAfter(func() { c.post("/confirm", "password", kit.Password).is(303) }), "ended")
	kit.Contains(t, eventsAfter(func() { c.post("/logout").is(303) }), "data: ended")
}
