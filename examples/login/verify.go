package main

// These handlers add a factor to the visitor's session. setSession takes the
// session's id alone, so it must never get one that identify has not vouched for.

import (
	"encoding/json"
	"net/http"

	"github.com/sessiond/sessiond/examples/login/api"
)

const (
	codeRefused    = "That code is wrong, or has been used. Try the next one that your app shows."
	passkeyRefused = "That passkey was not accepted. Try again."
)

func (a *app) checkTOTP(w http.ResponseWriter, r *http.Request, v visitor) error {
	reply, err := api.CheckTotp(r.Context(), a.sessiond.withKey(), v.SessionID, r.PostForm.Get("code"))
	if err != nil {
		return rejectAnswer(w, "verify", page{Visitor: v}, err, codeRefused)
	}
	a.cookie.write(w, v.SessionID, reply.SetSession.SessionToken)
	return redirect(w, r, "/account")
}

func (a *app) askForPasskey(w http.ResponseWriter, r *http.Request, v visitor) error {
	reply, err := api.AskForPasskey(r.Context(), a.sessiond.withKey(), v.SessionID, a.origin.Hostname())
	if err != nil {
		return err
	}
	a.cookie.write(w, v.SessionID, reply.SetSession.SessionToken)
	return sendCeremony(w, "", reply.SetSession.Challenges.WebAuthN)
}

func (a *app) checkPasskey(w http.ResponseWriter, r *http.Request, v visitor) error {
	credential := json.RawMessage(r.PostForm.Get("credential"))
	if !json.Valid(credential) {
		return reject(w, "verify", page{Visitor: v}, passkeyRefused)
	}
	reply, err := api.CheckPasskey(r.Context(), a.sessiond.withKey(), v.SessionID, credential)
	if err != nil {
		return rejectAnswer(w, "verify", page{Visitor: v}, err, passkeyRefused)
	}
	a.cookie.write(w, v.SessionID, reply.SetSession.SessionToken)
	return redirect(w, r, "/account")
}

// confirmPassword makes the login recent again, as an enrolment requires.
func (a *app) confirmPassword(w http.ResponseWriter, r *http.Request, v visitor) error {
	reply, err := api.CheckPassword(r.Context(), a.sessiond.withKey(), v.SessionID, r.PostForm.Get("password"))
	if err != nil {
		return rejectAnswer(w, "confirm", page{Visitor: v}, err, "That password is wrong.")
	}
	a.cookie.write(w, v.SessionID, reply.SetSession.SessionToken)
	return redirect(w, r, "/account?notice=confirmed")
}

// rejectAnswer shows a form again if err is about the visitor's answer, and otherwise returns err.
func rejectAnswer(w http.ResponseWriter, name string, p page, err error, problem string) error {
	switch {
	case refused(err, "TOO_MANY_ATTEMPTS"):
		return reject(w, name, p, "Too many wrong tries. Wait a few minutes.")
	case refused(err, "INVALID_ARGUMENT", "FAILED_PRECONDITION", "NOT_FOUND", "ALREADY_EXISTS"):
		return reject(w, name, p, problem)
	}
	return err
}

// sendCeremony gives static/passkey.js what it needs to call the authenticator.
func sendCeremony(w http.ResponseWriter, id string, options json.RawMessage) error {
	w.Header().Set("Content-Type", "application/json")
	return json.NewEncoder(w).Encode(map[string]any{"id": id, "options": options})
}
