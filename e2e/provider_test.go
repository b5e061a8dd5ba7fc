package e2e

import (
	"net"
	"net/http"
	"net/url"
	"sync/atomic"
	"testing"

	"github.com/oauth2-proxy/mockoidc"

	kit "github.com/sessiond/sessiond/internal/testkit"
)

// provider is a real OpenID Connect provider on loopback, which a test can switch off.
type provider struct {
	*mockoidc.MockOIDC
	down atomic.Bool
}

func startProvider(t *testing.T) *provider {
	t.Helper()
	oidc, err := mockoidc.NewServer(nil)
	kit.Check(t, err)
	p := &provider{MockOIDC: oidc}
	kit.Check(t, oidc.AddMiddleware(func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if p.down.Load() {
				panic(http.ErrAbortHandler)
			}
			next.ServeHTTP(w, r)
		})
	}))
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	kit.Check(t, err)
	kit.Check(t, oidc.Start(listener, nil))
	t.Cleanup(func() { oidc.Server.Close() })
	return p
}

// follow visits a URL, and returns where it redirects to.
func follow(t *testing.T, link string) *url.URL {
	t.Helper()
	target, err := url.Parse(kit.NewClient(t, link).Get("").Is(http.StatusFound).Header.Get("Location"))
	kit.Check(t, err)
	return target
}

// signIn signs in at the provider, and returns the URL that it sends the browser back to.
func (p *provider) signIn(t *testing.T, subject, authURL string) *url.URL {
	t.Helper()
	p.QueueUser(&mockoidc.MockUser{Subject: subject, Email: "user@example.com", EmailVerified: true, PreferredUsername: "provided"})
	return follow(t, authURL)
}
