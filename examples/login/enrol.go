package main

// sessiond lets users enrol only within 10 minutes of a login. Past that, these
// handlers return LOGIN_NOT_RECENT, and route sends the visitor to /confirm.
//
// A new factor is required at once, even of the session that enrolled it. So the
// redirect to /account ends at /verify, unless the session has a second factor already.

import (
	"cmp"
	"encoding/json"
	"net/http"
	"strings"

	"github.com/sessiond/sessiond/examples/login/api"
)

// totpSetup travels in the form, because sessiond shows it only once and a mistyped code should not cost a new scan.
type totpSetup struct{ Secret, PNG string }

func beginTOTP(w http.ResponseWriter, r *http.Request, v visitor) error {
	reply, err := api.RegisterTotp(r.Context(), v.own, v.UserID)
	if err != nil {
		return rejectAnswer(w, "account", page{Visitor: v}, err, "You already have an authenticator app.")
	}
	setup := totpSetup{Secret: reply.RegisterTotp.Secret, PNG: strings.TrimPrefix(reply.RegisterTotp.QrCode, "data:image/png;base64,")}
	return render(w, http.StatusOK, "totp", page{Visitor: v, Data: setup})
}

func finishTOTP(w http.ResponseWriter, r *http.Request, v visitor) error {
	if _, err := api.ConfirmTotp(r.Context(), v.own, v.UserID, r.PostForm.Get("code")); err != nil {
		setup := totpSetup{Secret: r.PostForm.Get("secret"), PNG: r.PostForm.Get("png")}
		return rejectAnswer(w, "totp", page{Visitor: v, Data: setup}, err, codeRefused)
	}
	return redirect(w, r, "/account?notice=totp-added")
}

func (a *app) beginPasskey(w http.ResponseWriter, r *http.Request, v visitor) error {
	reply, err := api.RegisterPasskey(r.Context(), v.own, v.UserID, a.origin.Hostname())
	if err != nil {
		return err
	}
	return sendCeremony(w, reply.RegisterPasskey.Id, reply.RegisterPasskey.Options)
}

func finishPasskey(w http.ResponseWriter, r *http.Request, v visitor) error {
	credential := json.RawMessage(r.PostForm.Get("credential"))
	if !json.Valid(credential) {
		return reject(w, "account", page{Visitor: v}, passkeyRefused)
	}
	name := cmp.Or(strings.TrimSpace(r.PostForm.Get("label")), "Passkey")
	if _, err := api.ConfirmPasskey(r.Context(), v.own, v.UserID, r.PostForm.Get("ceremony"), name, credential); err != nil {
		return rejectAnswer(w, "account", page{Visitor: v}, err, passkeyRefused)
	}
	return redirect(w, r, "/account?notice=passkey-added")
}
