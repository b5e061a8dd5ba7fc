package testkit

import (
	"maps"
	"net/http"

	"github.com/sessiond/sessiond/models"
)

// Password is the password of every user that [Client.AddUser] adds.
const Password = "a horse with a battery"

// StoredSessionFields selects all that a session stores, which is what REST returns.
const StoredSessionFields = `id creationDate changeDate sequence expirationDate
  factors {
    user { verifiedAt id loginName displayName organizationId } password { verifiedAt } webAuthN { verifiedAt userVerified }
    intent { verifiedAt } totp { verifiedAt } otpSms { verifiedAt } otpEmail { verifiedAt } recoveryCode { verifiedAt }
  }
  metadata { key value } userAgent { fingerprintId ip description header { name values } } `

// DerivedSessionFields selects the rest.
const DerivedSessionFields = `active authenticated authenticatedAt assuranceLevel lastActiveAt metadata { text } userAgent { browser os } `

// User is a user that a test added.
type User struct {
	ID, LoginName, Path string
}

// AddUser adds a user with a password, and a verified address and number. changes replace fields of the request.
func (c Client) AddUser(changes ...J) User {
	c.t.Helper()
	request := merge(J{
		"username": "User." + models.NewID() + "@Example.com",
		"profile":  J{"givenName": "Test", "familyName": "User"},
		"email":    J{"email": "user@example.com", "isVerified": true},
		"phone":    J{"phone": "+12025550143", "isVerified": true},
		"password": J{"password": Password},
	}, changes)
	id := c.Post("/v2/users/human", request).OK().Str("userId")
	name, _ := request["username"].(string)
	return User{ID: id, LoginName: name, Path: "/v2/users/" + id}
}

// Checks returns a request that names the user, with more checks.
func (u User) Checks(more ...J) J {
	return J{"checks": merge(J{"user": J{"userId": u.ID}}, more)}
}

// Login returns a request that checks the user and a password.
func (u User) Login(password string) J { return u.Checks(J{"password": J{"password": password}}) }

// Session is a session that a test created.
type Session struct {
	ID, Token, Path string
	Last            *Reply // to the create, or the last set
}

// Create creates a session from the merged requests.
func (c Client) Create(requests ...J) *Session {
	c.t.Helper()
	reply := c.Post("/v2/sessions", merge(J{}, requests)).Is(http.StatusCreated)
	id := reply.Str("sessionId")
	return &Session{ID: id, Token: reply.Str("sessionToken"), Path: "/v2/sessions/" + id, Last: reply}
}

// LogIn creates a session with the user's password.
func (c Client) LogIn(user User, more ...J) *Session {
	c.t.Helper()
	return c.Create(append(more, user.Login(Password))...)
}

// Set changes a session, and keeps its new token.
func (c Client) Set(session *Session, request J) *Reply {
	c.t.Helper()
	session.Last = c.Patch(session.Path, request).OK()
	if token, ok := session.Last.At("sessionToken").(string); ok {
		session.Token = token
	}
	return session.Last
}

func merge(base J, changes []J) J {
	for _, change := range changes {
		maps.Copy(base, change)
	}
	return base
}
