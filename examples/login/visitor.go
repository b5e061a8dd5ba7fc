package main

import (
	"net/http"
	"net/url"
	"slices"

	"github.com/Khan/genqlient/graphql"

	"github.com/sessiond/sessiond/examples/login/api"
)

// stage is how far a visitor has got with signing in.
type stage int

const (
	signedOut stage = iota
	halfway         // the password is checked, and a second step is due
	signedIn
)

var homeOf = map[stage]string{signedOut: "/login", halfway: "/verify", signedIn: "/account"}

// visitor is whoever sent a request. One who is signed out is the zero value.
type visitor struct {
	SessionID, UserID, LoginName string
	Enrolled                     api.Enrolled

	stage stage
	token string
	own   graphql.Client // has the visitor's token as its bearer, so it reaches nobody else's data
}

// SignedIn reports whether the visitor may see the account's pages.
func (v visitor) SignedIn() bool { return v.stage == signedIn }

// Has reports whether the visitor has enrolled a method.
func (v visitor) Has(method api.AuthenticationMethod) bool {
	return slices.Contains(v.Enrolled.Methods, method)
}

// admits decides whether one of the visitor's sessions has finished signing in.
// sessiond demands a second factor of users with TOTP or codes. This adds users with a passkey.
func (v visitor) admits(level api.AssuranceLevel) bool {
	return level == api.AssuranceLevelAal2 || level == api.AssuranceLevelAal1 && len(v.Enrolled.Authenticators) == 0
}

type visitorRoute func(http.ResponseWriter, *http.Request, visitor) error

// at serves the visitors who are at a stage, and sends the others to where they belong.
func (a *app) at(want stage, next visitorRoute) route {
	return func(w http.ResponseWriter, r *http.Request) error {
		v, err := a.identify(r)
		if err != nil {
			return err
		}
		if v.stage == want {
			return next(w, r, v)
		}
		home := homeOf[v.stage]
		if notice := r.URL.Query().Get("notice"); notice != "" && notice != "ended" {
			home += "?notice=" + url.QueryEscape(notice)
		}
		return redirect(w, r, home)
	}
}

// identify asks sessiond on every request, so a sign-out holds at once. It leaves
// a dead cookie alone: another tab may have just received its successor.
func (a *app) identify(r *http.Request) (visitor, error) {
	id, token, ok := a.cookie.read(r)
	if !ok {
		return visitor{}, nil
	}
	ctx, own := r.Context(), a.sessiond.as(token)
	current, err := api.CurrentSession(ctx, own)
	if refused(err, "BEARER_INVALID") {
		return visitor{}, nil
	}
	session, reader := current.CurrentSession, own
	if refused(err, "SESSION_NOT_AUTHENTICATED") {
		var read *api.ReadSessionResponse
		reader = a.sessiond.withKey()
		read, err = api.ReadSession(ctx, reader, id, token)
		session = read.Session
	}
	if sessionGone(err) {
		return visitor{}, nil
	} else if err != nil {
		return visitor{}, err
	}
	// A new password clears the password factor, and such a session has to start again.
	if !session.Active || session.Factors.Password == nil {
		return visitor{}, nil
	}

	user := session.Factors.User
	enrolled, err := api.Credentials(ctx, reader, user.Id)
	if err != nil {
		return visitor{}, err
	}
	v := visitor{SessionID: id, UserID: user.Id, LoginName: user.LoginName, Enrolled: enrolled.Credentials, stage: halfway, token: token, own: own}
	if v.admits(session.AssuranceLevel) {
		v.stage = signedIn
	}
	return v, nil
}

// sessionGone reports whether a call failed because its session has ended, or its token was replaced.
func sessionGone(err error) bool {
	return refused(err, "SESSION_EXPIRED", "SESSION_NOT_FOUND", "SESSION_TOKEN_WRONG")
}
