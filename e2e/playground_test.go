package e2e

import (
	"encoding/base64"
	"net/http"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/chromedp/chromedp/kb"

	kit "github.com/sessiond/sessiond/internal/testkit"
	"github.com/sessiond/sessiond/internal/testkit/browser"
)

// openPlayground opens a link to the page. When the test ends, it checks that no request left the server's origin.
func openPlayground(t *testing.T, s *kit.Server, link string) *browser.Page {
	t.Helper()
	page := browser.Start(t)
	page.Open(link)
	t.Cleanup(func() {
		requests := page.Requests()
		kit.Contains(t, strings.Join(requests, "\n"), s.URL+"/playground/main.js")
		for _, url := range requests {
			if !strings.HasPrefix(url, s.URL+"/") || strings.Contains(url, "sd_key_") {
				t.Errorf("the page requested %s", url)
			}
		}
	})
	return page
}

func servePlayground(t *testing.T) (*kit.Server, *browser.Page) {
	t.Helper()
	s := kit.Install(t, kit.Database(t)).Serve()
	return s, openPlayground(t, s, s.URL+"/#key="+s.Bearer)
}

func TestPlaygroundShowsTheDemoSession(t *testing.T) {
	installation := kit.Install(t, kit.Database(t))
	s := installation.Start(installation.Command("demo"))
	printed := regexp.MustCompile(`(http\S+/#key=(\S+)&session=(\S+))\n`)
	s.Await(t, "the demo prints its link", func() bool { return printed.MatchString(s.Stdout.String()) })
	match := printed.FindStringSubmatch(s.Stdout.String())
	link, key, id := match[1], match[2], match[3]

	page := openPlayground(t, s, link)
	page.Await(".marker", "Live")
	page.Await(".card", "Demo User", "AAL1", "demo@example.com", "Firefox on Linux", "192.0.2.44", "in 24 hours", "plan gold", id)
	kit.Equal(t, page.Text(".timeline span"), "Session created\nUser named\nPassword verified\nExpires")
	kit.Contains(t, page.Text("#json"), `"loginName": "demo@example.com"`)
	kit.Equal(t, page.Text("#key"), key)
	kit.Equal(t, page.Text("#key-help"), "")
	kit.Equal(t, browser.Eval[string](page, "location.href"), s.URL+"/")
	kit.Equal(t, browser.Eval[int](page, "localStorage.length + sessionStorage.length + document.cookie.length"), 0)
	page.Screenshot("playground")

	const background = "getComputedStyle(document.body).backgroundColor"
	light := browser.Eval[string](page, background)
	page.Prefer("dark")
	kit.Lacks(t, browser.Eval[string](page, background), light)
	page.Screenshot("playground-dark")

	page.Click("#start")
	page.Await("#title", "Create a user")

	page.Resize(360, 780)
	for _, reply := range []string{"The user exists", "Not verified"} {
		page.Click("#run")
		page.Await("#reply", reply)
	}
	kit.Equal(t, browser.Eval[bool](page, "document.documentElement.scrollWidth <= innerWidth"), true)
	kit.Equal(t, browser.Eval[bool](page, `document.querySelector(".card").getBoundingClientRect().top < innerHeight / 2`), true)
	page.Screenshot("playground-phone")
}

func TestPlaygroundWalksThroughALoginTwice(t *testing.T) {
	s, page := servePlayground(t)
	for range 2 {
		for _, step := range []struct {
			title, sessions string
			reply           []string
		}{
			{"Create a user", "0", []string{"The user exists", `"state": "ACTIVE"`}},
			{"Start a session", "1", []string{"proves nothing", "Example User", "Not verified", "in 8 hours"}},
			{"Check the password", "1", []string{"a new token", "Password verified", "Verified by 1 factor"}},
			{"Read the session", "1", []string{"current one", "Password verified"}},
			{"List the user's sessions", "1", []string{`"totalCount": 1`, "Password verified"}},
			{"Sign out", "0", []string{"is complete", `"existed": true`}},
		} {
			kit.Equal(t, page.Text("#title"), step.title)
			kit.Equal(t, page.Text("#missing"), "")
			page.Click("#run")
			page.Await("#reply", step.reply...)
			s.GraphQL("{ sessions { totalCount } }", nil).Has("data.sessions.totalCount", step.sessions)
			if step.title == "Start a session" {
				page.Screenshot("playground-walkthrough")
			}
		}
	}
	s.GraphQL("{ users { totalCount } }", nil).Has("data.users.totalCount", "2")
}

func TestPlaygroundKeepsAnEditedQuery(t *testing.T) {
	s, page := servePlayground(t)
	s.LogIn(s.AddUser())
	page.Fill("#query", "{ sessions {")
	page.Press(kb.Enter)
	page.Press("nodes { expirationDate } } }")
	page.Press(kb.Enter, kb.ModifierCtrl)
	page.Await(".card", "Never")
	kit.Lacks(t, page.Text(".card"), "Not verified", "Not checked", "Not described")
	kit.Equal(t, page.Text("#query"), "{ sessions {\n  nodes { expirationDate } } }")
	kit.Equal(t, page.Count("nav .done"), 0)

	page.Fill("#query", "{ sessions { nodes { expirationDate: __typename } } }")
	page.Click("#run")
	page.Await("#reply", "No card fits", `"expirationDate": "Session"`)

	page.Fill("#query", "#")
	page.Press(strings.Repeat(kb.Enter, 40))
	kit.Equal(t, browser.Eval[bool](page, `document.activeElement.scrollTop == 0 && document.activeElement.parentElement.scrollTop > 0`), true)

	page.Click("[data-example=recent-sessions]")
	page.Click("#run")
	page.Await(".card", "Test User", "Password verified")
}

func TestPlaygroundCardOrdersAllFactors(t *testing.T) {
	_, page := servePlayground(t)
	at := func(minute string) kit.J { return kit.J{"verifiedAt": "2020-01-01T10:" + minute + ":00Z"} }
	passkey := at("03")
	passkey["userVerified"] = true
	session := kit.J{"expirationDate": "2020-01-02T10:00:00Z", "factors": kit.J{
		"user": at("01"), "password": at("08"), "webAuthN": passkey, "intent": at("02"),
		"totp": at("07"), "otpSms": at("06"), "otpEmail": at("05"), "recoveryCode": at("04"),
	}}
	browser.Eval[any](page, `import("/playground/card.js").then(card =>
		document.getElementById("reply").replaceChildren(card.sessionCard(`+kit.JSON(session)+`)))`)
	kit.Equal(t, strings.Split(page.Text(".timeline span"), "\n"), []string{
		"User named", "Identity provider verified", "Passkey verified, with PIN or biometrics", "Recovery code verified",
		"E-mail code verified", "SMS code verified", "Authenticator app verified", "Password verified", "Expired",
	})
	kit.Equal(t, page.Text(".card .badge"), "Expired")
}

func TestPlaygroundReference(t *testing.T) {
	s := kit.Install(t, kit.Database(t)).Serve()
	page := openPlayground(t, s, s.URL)
	page.Click("#reply-tab")
	page.Press(kb.ArrowRight)
	page.Await("#type-Session", "A record of which factors were verified")
	kit.Contains(t, page.Text("#types"), "Mutation", "CreateSessionInput", "UserState", "A length of time with its unit")
	kit.Lacks(t, page.Text("#types"), "__Schema")

	page.Click("#type-Query summary")
	page.Await("#type-Query", "filter: [SessionFilter!]", "order: Order! = NEWEST_FIRST", "The order of the list.")
	page.Screenshot("playground-reference")

	page.Fill("#search", "createsession")
	page.Await("#type-Mutation", "createSession: SessionPayload!")
	kit.Lacks(t, page.Text("#types"), "deleteSession")
	page.Click("#type-Mutation button")
	page.Await("#type-SessionPayload", "sessionToken: String", "The new token, shown only here.")
}

func TestPlaygroundExplainsErrors(t *testing.T) {
	s := kit.Install(t, kit.Database(t)).Serve()
	page := openPlayground(t, s, s.URL)
	page.Await("#key-help", "Paste an API key", "sessiond keys create")
	fails := func(parts ...string) {
		t.Helper()
		page.Click("#run")
		page.Await("#reply [role=alert]", parts...)
	}
	fails("BEARER_MISSING", "API key field")
	kit.Equal(t, page.Text("#title"), "Create a user")
	page.Screenshot("playground-error")

	page.Fill("#key", "sd_key_…")
	fails("That is not an API key")
	page.Fill("#key", s.Bearer)
	kit.Equal(t, page.Text("#key-help"), "")

	page.Click("[data-example=sign-out]")
	page.Await("#missing", "sessionId", "Start a session")
	page.Fill("#variables", `{"id": }`)
	fails("The variables are not valid JSON")
	page.Fill("#variables", "[]")
	fails("must be a JSON object")
	page.Fill("#variables", "{}")
	page.Fill("#query", "{\n  nonsense\n}")
	fails("nonsense", "line 2, column 3")
	kit.Equal(t, page.TakeProblems(), nil)

	s.Signal(syscall.SIGTERM)
	fails("The server did not answer")
	kit.Eventually(t, "the browser reports the failed request", func() bool {
		return strings.Contains(strings.Join(page.TakeProblems(), "\n"), "ERR_CONNECTION")
	})
}

func TestPlaygroundKeepsHostileTextAsText(t *testing.T) {
	const name, device, key, value = `<img src=x onerror=alert(1)>`, `"><script>alert(2)</script>`, `<i>key</i>`, `</pre><iframe src=x>`
	s, page := servePlayground(t)
	user := s.AddUser(kit.J{"profile": kit.J{"givenName": "Test", "familyName": "User", "displayName": name}})
	session := s.LogIn(user, kit.J{
		"userAgent": kit.J{"description": device},
		"metadata":  kit.J{key: base64.StdEncoding.EncodeToString([]byte(value))},
	})
	const injected = "main :is(img, script, i, iframe)"
	follow := func(id string) { browser.Eval[string](page, "location.hash = "+kit.JSON("session="+id)) }

	follow(session.ID)
	page.Await(".card", name, device, key, value)
	kit.Contains(t, page.Text("#json"), name, key, value)
	kit.Equal(t, page.Count(injected), 0)

	follow(name)
	page.Await("#carried", name)
	page.Await("#reply [role=alert]")
	kit.Contains(t, page.Text(".editor pre"), name)
	kit.Equal(t, page.Count(injected), 0)
}

func TestPlaygroundPolicyIsEnforced(t *testing.T) {
	_, page := servePlayground(t)
	kit.Equal(t, browser.Eval[string](page, `try { document.body.innerHTML = "<p>" } catch (error) { error.name }`), "TypeError")
	browser.Eval[any](page, `document.body.setAttribute("style", "color: red")`)
	var reported string
	kit.Eventually(t, "the browser reports both violations", func() bool {
		reported += strings.Join(page.TakeProblems(), "\n")
		return strings.Contains(reported, "TrustedHTML") && strings.Contains(reported, "style-src")
	})
}

func TestPlaygroundPagesAreServed(t *testing.T) {
	t.Parallel()
	s := kit.Install(t, kit.Database(t)).Serve()
	anyone := s.As("")
	policy := anyone.Get("/").Is(http.StatusOK).Header.Get("Content-Security-Policy")
	kit.Contains(t, policy, "default-src 'none'", "frame-ancestors 'none'")
	kit.Lacks(t, policy, "unsafe", "*", "http", "data:")
	anyone.Call(http.MethodHead, "/", nil).Is(http.StatusOK)
	kit.Contains(t, anyone.Get("/playground/main.js").Is(http.StatusOK).Header.Get("Content-Type"), "javascript")
	anyone.Get("/playground/").Is(http.StatusNotFound)
	kit.Contains(t, anyone.Get("/graphiql").Is(http.StatusOK).Text, "GraphiQL", "/graphql")
	s.Await(t, "the log names the pages", func() bool { return strings.Contains(s.Stderr.String(), `"operation":"playground"`) })
}

func TestNoPlayground(t *testing.T) {
	t.Parallel()
	s := kit.Install(t, kit.Database(t)).Serve("--no-playground")
	for _, path := range []string{"/", "/graphiql", "/playground/main.js"} {
		s.Get(path).Is(http.StatusNotFound)
	}
	for _, query := range []string{"{ __schema { types { name } } }", `{ __type(name: "Session") { name } }`} {
		kit.Lacks(t, s.GraphQL(query, nil).Fails(http.StatusOK, "INTROSPECTION_DISABLED").Text, "Session")
	}
	s.GraphQL("{ sessions { totalCount } }", nil).OK()
}
