package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/url"
	"time"
)

type app struct {
	sessiond sessiond
	origin   *url.URL
	cookie   sessionCookie
	after    func(time.Duration) <-chan time.Time // time.After, except in tests
}

func newApp(server sessiond, origin string) (*app, error) {
	public, err := url.Parse(origin)
	if err != nil || public.Hostname() == "" || public.Scheme != "https" && (public.Scheme != "http" || public.Hostname() != "localhost") {
		return nil, fmt.Errorf("-origin: %q is neither https://HOST nor http://localhost:PORT", origin)
	}
	cookie, err := newSessionCookie(server.key, public.Scheme == "https")
	return &app{sessiond: server, origin: public, cookie: cookie, after: time.After}, err
}

// handler's event streams end with ctx. A route that changes anything must be a POST: see protect.
func (a *app) handler(ctx context.Context) http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /static/{file}", http.FileServerFS(staticFiles))
	mux.Handle("GET /{$}", http.RedirectHandler("/account", http.StatusSeeOther))

	mux.Handle("GET /signup", a.at(signedOut, show("signup")))
	mux.Handle("POST /signup", route(a.signUp))
	mux.Handle("GET /login", a.at(signedOut, show("login")))
	mux.Handle("POST /login", route(a.logIn))
	mux.Handle("POST /logout", route(a.logOut))

	mux.Handle("GET /verify", a.at(halfway, show("verify")))
	mux.Handle("POST /verify/totp", a.at(halfway, a.checkTOTP))
	mux.Handle("POST /verify/passkey/begin", a.at(halfway, a.askForPasskey))
	mux.Handle("POST /verify/passkey", a.at(halfway, a.checkPasskey))

	mux.Handle("GET /account", a.at(signedIn, show("account")))
	mux.Handle("GET /confirm", a.at(signedIn, show("confirm")))
	mux.Handle("POST /confirm", a.at(signedIn, a.confirmPassword))
	mux.Handle("POST /account/totp/begin", a.at(signedIn, beginTOTP))
	mux.Handle("POST /account/totp", a.at(signedIn, finishTOTP))
	mux.Handle("POST /account/passkey/begin", a.at(signedIn, a.beginPasskey))
	mux.Handle("POST /account/passkey", a.at(signedIn, finishPasskey))

	mux.Handle("GET /devices", a.at(signedIn, listDevices))
	mux.Handle("POST /devices/signout", a.at(signedIn, signOutDevice))
	mux.Handle("POST /devices/signout-others", a.at(signedIn, signOutOthers))
	mux.Handle("GET /events", a.events(ctx))
	return protect(mux, a.cookie.secure)
}

// route is a handler that leaves to ServeHTTP the errors that any page can meet.
type route func(http.ResponseWriter, *http.Request) error

func (handle route) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	switch err := handle(w, r); {
	case err == nil, errors.Is(err, context.Canceled):
	case refused(err, "LOGIN_NOT_RECENT"):
		http.Redirect(w, r, "/confirm", http.StatusSeeOther)
	default:
		slog.Error("request failed", "route", r.Pattern, "error", err)
		_ = render(w, http.StatusServiceUnavailable, "error", page{}) // there is nothing left to fall back on
	}
}

func redirect(w http.ResponseWriter, r *http.Request, path string) error {
	http.Redirect(w, r, path, http.StatusSeeOther)
	return nil
}
