package main

import (
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	kit "github.com/sessiond/sessiond/internal/testkit"
	"github.com/sessiond/sessiond/internal/testkit/browser"
	"github.com/sessiond/sessiond/internal/testkit/devices"
)

type tab struct {
	*browser.Page
	t *testing.T
}

func (s *site) browse() tab {
	p := tab{browser.Start(s.t), s.t}
	p.Resize(900, 640)
	p.Open(s.url)
	return p
}

// await is Await for a page that may be navigating, during which a script fails.
func (p tab) await(selector, text string) {
	p.t.Helper()
	script := `document.readyState === "complete" && !!document.querySelector(` + kit.JSON(selector) + `)?.innerText.includes(` + kit.JSON(text) + `)`
	kit.Eventually(p.t, text+" in "+selector, func() bool {
		shown, err := chromedp.Run(p.Context(), chromedp.Evaluate[bool](script))
		return err == nil && shown
	})
}

func (p tab) submit(heading, password string) {
	p.t.Helper()
	p.await("h1", heading)
	p.Fill("[name=email]", email)
	p.Fill("[name=password]", password)
	p.Click(".primary")
}

func (p tab) enterCode(code string) {
	p.t.Helper()
	p.Fill("[name=code]", code)
	p.Click(".primary")
}

// refuses expects a form's problem, and the one failed request that Chromium reports with it.
func (p tab) refuses(problem string) {
	p.t.Helper()
	p.await(".problem", problem)
	problems := p.TakeProblems()
	kit.Equal(p.t, len(problems), 1)
	kit.Contains(p.t, problems[0], "422")
}

func (p tab) signOut() {
	p.t.Helper()
	p.Click("#logout button")
	p.await(".notice", "You have signed out")
}

func (p tab) signUp() {
	p.t.Helper()
	p.Click(`[href="/signup"]`)
	p.submit("Create an account", kit.Password)
	p.await("main", "Signed in as "+email)
}

func TestJourneyWithTOTP(t *testing.T) {
	p := startSite(t).browse()
	p.signUp()
	kit.Equal(t, browser.Eval[string](p.Page, "document.cookie"), "")
	p.signOut()
	p.submit("Sign in", "a wrong password")
	p.refuses(loginRefused)
	p.Screenshot("example-login")
	p.submit("Sign in", kit.Password)
	p.await("h1", "Your account")

	p.Click("#add-totp button")
	p.await("h1", "Set up your app")
	secret := p.Text("#secret")
	p.enterCode("0")
	p.refuses(codeRefused)
	kit.Equal(t, p.Text("#secret"), secret)
	kit.Equal(t, browser.Eval[bool](p.Page, `document.querySelector(".qr").naturalWidth > 0`), true)
	p.Resize(375, 800)
	p.Screenshot("example-totp")
	spent := devices.TOTP(secret, time.Now())
	p.enterCode(spent)
	p.await(".notice", "wait for the next one")
	p.Screenshot("example-verify")

	p.signOut()
	p.submit("Sign in", kit.Password)
	p.await("h1", "One more step")
	p.enterCode(spent)
	p.refuses(codeRefused)
	p.enterCode(devices.TOTP(secret, time.Now().Add(30*time.Second)))
	p.await(".badge", "On")
}

func TestJourneyWithAPasskey(t *testing.T) {
	s := startSite(t)
	p := s.browse()
	p.AddAuthenticator()
	p.signUp()
	p.Fill("[name=label]", "Work laptop")
	p.Click("#add-passkey button")
	p.await(".notice", "Use it once now")
	p.Click("#passkey button")
	p.await("li", "Work laptop")
	p.Prefer("dark")
	p.Screenshot("example-account-dark")
	p.Click("#add-passkey button")
	p.await(".problem", "already has a passkey")

	p.signOut()
	p.submit("Sign in", kit.Password)
	p.await("h1", "One more step")
	p.Open(s.url + "/devices")
	p.await("h1", "One more step")
	p.Click("#passkey button")
	p.await("h1", "Your account")
	for _, request := range p.Requests() {
		kit.Equal(t, strings.HasPrefix(request, s.url), true)
	}
}

func TestDevicesAndATabThatSignsItselfOut(t *testing.T) {
	s := startSite(t)
	p, elsewhere := s.browse(), s.browse()
	p.signUp()
	logInFrom := func(agent string) *client {
		c := s.visit()
		c.header.Set("User-Agent", agent)
		c.post("/login", "email", email, "password", kit.Password).goesTo("/account")
		return c
	}
	phone := logInFrom("Mozilla/5.0 (iPhone; CPU iPhone OS 18_0 like Mac OS X) AppleWebKit/605.1.15 (KHTML, like Gecko) Version/18.0 Mobile/15E148 Safari/604.1")
	desktop := logInFrom("Mozilla/5.0 (Windows NT 10.0; Win64; x64; rv:140.0) Gecko/20100101 Firefox/140.0")

	p.Click(`[href="/devices"]`)
	p.await("ul", "Safari on iOS")
	p.Resize(800, 520)
	p.Screenshot("example-devices")
	p.Resize(320, 700)
	p.Prefer("dark")
	p.Screenshot("example-devices-phone")
	kit.Equal(t, browser.Eval[bool](p.Page, "document.documentElement.scrollWidth <= 320"), true)

	p.Click(`[value="` + phone.sessionID() + `"]`)
	p.await(".notice", "That device is signed out")
	kit.Equal(t, p.Count("li"), 2)
	phone.get("/account").goesTo("/login")
	desktop.get("/account").is(200)

	elsewhere.submit("Sign in", kit.Password)
	elsewhere.await("[data-session=live] h1", "Your account")
	p.Click("#others button")
	elsewhere.await(".notice", "this tab signed out")
	p.await(".notice", "All other devices are signed out")
	kit.Equal(t, p.Count("li"), 1)
	desktop.get("/account").goesTo("/login")
}
