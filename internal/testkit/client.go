package testkit

import (
	"encoding/json"
	"io"
	"maps"
	"net/http"
	"strconv"
	"strings"
	"testing"
	"time"
)

// J is a JSON object.
type J = map[string]any

var httpClient = &http.Client{
	Timeout:       2 * time.Minute,
	CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
}

// Client calls a server with one bearer token.
type Client struct {
	URL    string
	Bearer string

	t      testing.TB
	header http.Header
}

// NewClient returns a client without a bearer.
func NewClient(t testing.TB, url string) Client { return Client{t: t, URL: url} }

// As returns the client with another bearer, or with none for "".
func (c Client) As(bearer string) Client {
	c.Bearer = bearer
	return c
}

// With returns the client with one more header.
func (c Client) With(name, value string) Client {
	if c.header = c.header.Clone(); c.header == nil {
		c.header = http.Header{}
	}
	c.header.Set(name, value)
	return c
}

// Call sends a request. A string is sent as it is, and any other body as JSON.
// If no reply comes, its status is 0.
func (c Client) Call(method, path string, body any) *Reply {
	c.t.Helper()
	text, raw := body.(string)
	if !raw && body != nil {
		text = JSON(body)
	}
	request, err := http.NewRequest(method, c.URL+path, strings.NewReader(text))
	Check(c.t, err)
	request.Header.Set("Content-Type", "application/json")
	if c.Bearer != "" {
		request.Header.Set("Authorization", "Bearer "+c.Bearer)
	}
	maps.Copy(request.Header, c.header)
	response, err := httpClient.Do(request)
	if err != nil {
		return &Reply{t: c.t, Text: err.Error()}
	}
	defer func() { _ = response.Body.Close() }()
	answer, err := io.ReadAll(response.Body)
	if err != nil {
		return &Reply{t: c.t, Text: err.Error()}
	}
	reply := &Reply{t: c.t, Status: response.StatusCode, Header: response.Header, Text: string(answer)}
	_ = json.Unmarshal(answer, &reply.body) // not every reply is JSON
	return reply
}

// Get sends a GET.
func (c Client) Get(path string) *Reply { return c.Call(http.MethodGet, path, nil) }

// Post sends a POST.
func (c Client) Post(path string, body any) *Reply { return c.Call(http.MethodPost, path, body) }

// Patch sends a PATCH.
func (c Client) Patch(path string, body any) *Reply { return c.Call(http.MethodPatch, path, body) }

// Delete sends a DELETE.
func (c Client) Delete(path string, body any) *Reply { return c.Call(http.MethodDelete, path, body) }

// GraphQL sends an operation.
func (c Client) GraphQL(query string, variables J) *Reply {
	return c.Post("/graphql", J{"query": query, "variables": variables})
}

// Reply is an HTTP response.
type Reply struct {
	Status int
	Header http.Header
	Text   string

	t    testing.TB
	body any
}

// At returns the value at a path such as "sessions.0.id", or nil.
func (r *Reply) At(path string) any {
	value := r.body
	for step := range strings.SplitSeq(path, ".") {
		switch container := value.(type) {
		case J:
			value = container[step]
		case []any:
			index, err := strconv.Atoi(step)
			if err != nil || index >= len(container) {
				return nil
			}
			value = container[index]
		default:
			return nil
		}
	}
	return value
}

// Str returns the value at a path: a string as it is, anything else as JSON with sorted keys.
func (r *Reply) Str(path string) string {
	if text, ok := r.At(path).(string); ok {
		return text
	}
	return JSON(r.At(path))
}

// Each returns a field of each item in the list at a path.
func (r *Reply) Each(path, field string) []string {
	items, _ := r.At(path).([]any)
	values := []string{}
	for i := range items {
		values = append(values, r.Str(path+"."+strconv.Itoa(i)+"."+field))
	}
	return values
}

// Has stops the test unless [Reply.Str] of the path is want.
func (r *Reply) Has(path, want string) *Reply {
	r.t.Helper()
	if got := r.Str(path); got != want {
		r.t.Fatalf("%s is %s, want %s, in %.2000s", path, got, want, r.Text)
	}
	return r
}

// Is stops the test unless the reply has this status.
func (r *Reply) Is(status int) *Reply {
	r.t.Helper()
	if r.Status != status {
		r.t.Fatalf("status %d, want %d: %.2000s", r.Status, status, r.Text)
	}
	return r
}

// OK stops the test unless the reply is a 200 without GraphQL errors.
func (r *Reply) OK() *Reply {
	r.t.Helper()
	return r.Is(http.StatusOK).Has("errors", "null")
}

// Reason returns the reason of a REST or GraphQL error, or "" if there is none.
func (r *Reply) Reason() string {
	for _, path := range []string{"details.0.id", "errors.0.extensions.reason"} {
		if reason, ok := r.At(path).(string); ok {
			return reason
		}
	}
	return ""
}

// Fails stops the test unless the reply has this status and reason, and mentions every part.
func (r *Reply) Fails(status int, reason string, parts ...string) *Reply {
	r.t.Helper()
	if r.Is(status).Reason() != reason {
		r.t.Fatalf("want the reason %s: %.2000s", reason, r.Text)
	}
	Contains(r.t, r.Str("message")+r.Str("errors.0.message"), parts...)
	return r
}

// JSON encodes a value.
func JSON(value any) string {
	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(value); err != nil {
		panic(err)
	}
	return strings.TrimSuffix(text.String(), "\n")
}
