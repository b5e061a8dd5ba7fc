package main

import (
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	kit "github.com/sessiond/sessiond/internal/testkit"
)

func TestMain(m *testing.M) { kit.Main(m) }

const email = "new@example.com"

// site is the application in front of a real sessiond, with a key that has only the permissions that the README names.
type site struct {
	t     *testing.T
	url   string
	app   *app
	admin kit.Client

	mu     sync.Mutex
	timers []chan time.Time // each has already fired, and is empty if the application waited for it
}

func startSite(t *testing.T, changes ...func(*app)) *site {
	server := kit.Install(t, kit.Database(t)).Serve()
	key := server.Key("--permission", "session.write", "--permission", "user.read", "--permission", "user.write")
	front := httptest.NewUnstartedServer(nil)
	s := &site{t: t, url: "http://" + strings.Replace(front.Listener.Addr().String(), "127.0.0.1", "localhost", 1), admin: server.Client}

	var err error
	s.app, err = newApp(sessiond{url: server.URL, key: key}, s.url)
	kit.Check(t, err)
	s.app.after = func(time.Duration) <-chan time.Time {
		timer := make(chan time.Time, 1)
		timer <- time.Time{}
		s.mu.Lock()
		defer s.mu.Unlock()
		s.timers = append(s.timers, timer)
		return timer
	}
	for _, change := range changes {
		change(s.app)
	}
	front.Config.Handler = s.app.handler(t.Context())
	front.Start()
	t.Cleanup(front.Close)
	t.Cleanup(http.DefaultClient.CloseIdleConnections)
	return s
}

func (s *site) waitedForLastTimer() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(s.timers[len(s.timers)-1]) == 0
}

// client is a visitor without a browser. It checks every reply for the API key and for session tokens.
type client struct {
	*site
	cookie *http.Cookie
	header http.Header
}

func (s *site) visit() *client { return &client{site: s, header: http.Header{}} }

func (s *site) enter(path, name string) *client {
	s.t.Helper()
	c := s.visit()
	c.post(path, "email", name, "password", kit.Password).goesTo("/account")
	return c
}

type reply struct {
	t      *testing.T
	status int
	header http.Header
	text   string
}

func (c *client) open(method, path, body string) *http.Response {
	c.t.Helper()
	request, err := http.NewRequestWithContext(c.t.Context(), method, c.url+path, strings.NewReader(body))
	kit.Check(c.t, err)
	request.Header = c.header.Clone()
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	if c.cookie != nil {
		request.AddCookie(c.cookie)
	}
	response, err := (&http.Client{CheckRedirect: stay, Timeout: time.Minute}).Do(request)
	kit.Check(c.t, err)
	for _, c.cookie = range response.Cookies() {
		kit.Equal(c.t, c.cookie.HttpOnly, true)
	}
	return response
}

func (c *client) call(method, path, body string) reply {
	c.t.Helper()
	response := c.open(method, path, body)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	kit.Check(c.t, err)
	kit.Lacks(c.t, kit.JSON(response.Header)+string(text), c.app.sessiond.key, "sd_key_", "sd_ses_")
	response.Header.Del("Date")
	return reply{c.t, response.StatusCode, response.Header, string(text)}
}

func (c *client) get(path string) reply {
	c.t.Helper()
	return c.call(http.MethodGet, path, "")
}

// post takes names and values in turn.
func (c *client) post(path string, fields ...string) reply {
	c.t.Helper()
	form := url.Values{}
	for pair := range slices.Chunk(fields, 2) {
		form.Set(pair[0], pair[1])
	}
	return c.call(http.MethodPost, path, form.Encode())
}

func (c *client) sessionID() string {
	id, _, _ := c.app.cookie.read(&http.Request{Header: http.Header{"Cookie": {c.cookie.Name + "=" + c.cookie.Value}}})
	return id
}

func (r reply) is(status int, parts ...string) reply {
	r.t.Helper()
	kit.Equal(r.t, r.status, status)
	kit.Contains(r.t, r.text, parts...)
	return r
}

func (r reply) goesTo(path string) {
	r.t.Helper()
	kit.Equal(r.t, r.is(http.StatusSeeOther).header.Get("Location"), path)
}
