package e2e

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"strings"
	"testing"

	kit "github.com/sessiond/sessiond/internal/testkit"
)

func identity(header http.Header) string {
	var values []string
	for _, name := range []string{"X-Session-Id", "X-User-Id", "X-User-Login", "X-Organization-Id", "X-Assurance-Level"} {
		values = append(values, header.Values(name)...)
	}
	return strings.Join(values, " ")
}

func TestForwardAuth(t *testing.T) {
	kit.EachServer(t, func(t *testing.T, s *kit.Server) {
		user := s.AddUser(kit.J{"username": "é 100%\r\nX-User-Id:admin"})
		session, visitor := s.LogIn(user), s.As("")
		byCookie := visitor.With("Cookie", "other=1; sid="+session.Token)
		want := session.ID + " " + user.ID + " %C3%A9%20100%25%0D%0AX-User-Id:admin default AAL1"
		for _, method := range []string{"GET", "HEAD", "POST", "OPTIONS", "PROPFIND"} {
			kit.Equal(t, identity(byCookie.Call(method, "/auth/verify", nil).Is(200).Header), want)
			visitor.With("Origin", "https://app.example").With("Access-Control-Request-Method", "GET").Call(method, "/auth/verify", nil).Is(401)
		}
		s.As(session.Token).Get("/auth/verify").Is(200)
		byCookie.As("the application's own").Get("/auth/verify").Is(200)
		byCookie.Get(session.Path).Is(401)
		byCookie.GraphQL(`{ currentSession { id } }`, nil).Fails(200, "BEARER_MISSING")

		for _, bearer := range []string{s.Bearer, session.Token + "x", s.Create(user.Checks()).Token, s.LogIn(user, kit.J{"lifetime": "0.000001s"}).Token} {
			kit.Equal(t, identity(s.As(bearer).Get("/auth/verify").Is(401).Header), "")
		}
		for query, status := range map[string]int{
			"level=1&maxAge=300s&page=2": 200, "level=2": 403, "level=2&level=1": 403, "maxAge=1us&maxAge=1h": 403, "maxage=0s": 403,
			"level=3": 400, "level=": 400, "maxAge=300": 400, "maxAge=-1s": 400, "level=2;x": 400,
		} {
			byCookie.Get("/auth/verify?" + query).Is(status)
		}
		code := enrolTOTP(s, user)
		byCookie.Get("/auth/verify").Is(401)
		s.Set(session, kit.J{"checks": code})
		kit.Contains(t, identity(s.As(session.Token).Get("/auth/verify?level=2").Is(200).Header), "AAL2")
	}, "--cookie-name", "sid", "--cors-origin", "https://app.example")
}

func TestDocumentedProxies(t *testing.T) {
	t.Parallel()
	for name, command := range map[string]func(t *testing.T, address string, ports *strings.Replacer) *exec.Cmd{
		"nginx": func(t *testing.T, address string, ports *strings.Replacer) *exec.Cmd {
			program, folder := kit.Program(t, "nginx"), t.TempDir()
			site := strings.Replace(ports.Replace(codeBlocks(t, "docs/protecting.md", "nginx")[0]), "listen 8000", "listen "+address, 1)
			var paths string
			for _, kind := range []string{"client_body", "proxy", "fastcgi", "uwsgi", "scgi"} {
				paths += kind + "_temp_path " + kind + "; "
			}
			config := kit.WriteFile(t, "nginx.conf", "daemon off; pid nginx.pid; events {} http { access_log off; "+paths+site+" }")
			return exec.Command(program, "-p", folder, "-e", "stderr", "-c", config)
		},
		"caddy": func(t *testing.T, address string, ports *strings.Replacer) *exec.Cmd {
			site := strings.Replace(ports.Replace(codeBlocks(t, "docs/protecting.md", "caddyfile")[0]), "http://:8000 {", "http://"+address+" {\nbind 127.0.0.1", 1)
			command := exec.Command(kit.Program(t, "caddy"), "run", "--adapter", "caddyfile", "--config", kit.WriteFile(t, "Caddyfile", "{\nadmin off\n}\n"+site))
			command.Env = []string{"HOME=" + t.TempDir()}
			return command
		},
	} {
		t.Run(name, func(t *testing.T) {
			app := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				fmt.Fprint(w, identity(r.Header)+r.Header.Get("X_User_Id"))
			}))
			defer app.Close()
			s, address := kit.Install(t, kit.Database(t)).Serve(), kit.FreeAddress(t)
			ports := strings.NewReplacer("127.0.0.1:8080", strings.TrimPrefix(s.URL, "http://"), "127.0.0.1:3000", app.Listener.Addr().String())
			kit.Launch(t, command(t, address, ports)).AwaitPort(t, address)

			user := s.AddUser()
			session, visitor := s.LogIn(user), kit.NewClient(t, "http://"+address).With("X-User-Id", "forged")
			signedIn := visitor.With("Cookie", "session="+session.Token)
			visitor.Get("/page").Is(401)
			kit.Equal(t, signedIn.Post("/page?level=nonsense", "a body").Is(200).Text, session.ID+" "+user.ID+" "+user.LoginName+" default AAL1")
			for header, value := range map[string]string{"Connection": "X-User-Id", "X_User_Id": "forged"} {
				if reply := signedIn.With(header, value).Get("/page"); reply.Status != 400 {
					kit.Contains(t, reply.Is(200).Text, " "+user.ID+" ")
					kit.Lacks(t, reply.Text, "forged")
				}
			}
			s.Delete(session.Path, nil).OK()
			signedIn.Get("/page").Is(401)
		})
	}
}
