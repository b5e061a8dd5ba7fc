package main

import (
	"net"
	"net/http"
	"strings"
	"time"

	"github.com/sessiond/sessiond/examples/login/api"
)

// refusalTime is how long every refused login takes. sessiond turns away an unknown,
// locked, throttled or password-less user without hashing, so its own speed would tell
// them from a wrong password. Keep this well above your slowest password check.
const refusalTime = time.Second

// loginRefused names no cause, because only an account that exists can be locked or throttled.
const loginRefused = "The e-mail address or the password is wrong. After many wrong tries, wait a few minutes."

func (a *app) signUp(w http.ResponseWriter, r *http.Request) error {
	email := strings.TrimSpace(r.PostForm.Get("email"))
	_, err := api.CreateUser(r.Context(), a.sessiond.withKey(), email, r.PostForm.Get("password"))
	switch {
	case refused(err, "ALREADY_EXISTS"):
		return reject(w, "signup", page{Data: email}, "That address cannot be used. If it is yours, sign in.")
	case refused(err, "INVALID_ARGUMENT"):
		return reject(w, "signup", page{Data: email}, "Enter an e-mail address, and a password of 8 to 200 characters.")
	case err != nil:
		return err
	}
	return a.logIn(w, r)
}

func (a *app) logIn(w http.ResponseWriter, r *http.Request) error {
	email := strings.TrimSpace(r.PostForm.Get("email"))
	ip, _, _ := net.SplitHostPort(r.RemoteAddr) // behind a proxy, take it from the header that your proxy sets

	refusalDue := a.after(refusalTime)
	reply, err := api.LogIn(r.Context(), a.sessiond.withKey(), email, r.PostForm.Get("password"), sessionLifetime.String(), ip, r.UserAgent())
	if refused(err, "INVALID_ARGUMENT", "NOT_FOUND", "FAILED_PRECONDITION", "RESOURCE_EXHAUSTED", "OTHER_ORGANIZATION") {
		<-refusalDue
		return reject(w, "login", page{Data: email}, loginRefused)
	} else if err != nil {
		return err
	}

	_ = a.endSession(r) // the one whose cookie is being replaced; if this fails, it expires
	a.cookie.write(w, reply.CreateSession.Session.Id, reply.CreateSession.SessionToken)
	return redirect(w, r, "/account")
}

func (a *app) logOut(w http.ResponseWriter, r *http.Request) error {
	if err := a.endSession(r); err != nil {
		return err
	}
	a.cookie.clear(w)
	return redirect(w, r, "/login?notice=signed-out")
}

func (a *app) endSession(r *http.Request) error {
	id, token, ok := a.cookie.read(r)
	if !ok {
		return nil
	}
	if _, err := api.LogOut(r.Context(), a.sessiond.withKey(), id, token); !sessionGone(err) {
		return err
	}
	return nil
}
