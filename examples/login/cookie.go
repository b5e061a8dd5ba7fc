package main

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/sha256"
	"encoding/base64"
	"net/http"
	"strings"
	"time"
)

const sessionLifetime = 12 * time.Hour

// sessionCookie holds a session's id and token, encrypted. For a user whose only
// second factor is a passkey, sessiond accepts a password's token as a bearer. Someone
// who could read that token could take it to sessiond, and skip the passkey.
type sessionCookie struct {
	name   string
	secure bool
	seal   cipher.AEAD
}

func newSessionCookie(secret string, secure bool) (sessionCookie, error) {
	key, err := hkdf.Key(sha256.New, []byte(secret), nil, "session cookie", 32)
	if err != nil {
		return sessionCookie{}, err
	}
	block, err := aes.NewCipher(key)
	if err != nil {
		return sessionCookie{}, err
	}
	cookie := sessionCookie{name: "login", secure: secure}
	if secure {
		cookie.name = "__Host-login" // which no subdomain can set
	}
	cookie.seal, err = cipher.NewGCMWithRandomNonce(block)
	return cookie, err
}

func (c sessionCookie) read(r *http.Request) (id, token string, ok bool) {
	cookie, err := r.Cookie(c.name)
	if err != nil {
		return "", "", false
	}
	sealed, err := base64.RawURLEncoding.DecodeString(cookie.Value)
	if err != nil {
		return "", "", false
	}
	plain, err := c.seal.Open(nil, nil, sealed, nil)
	if err != nil {
		return "", "", false
	}
	return strings.Cut(string(plain), " ")
}

// write must follow every createSession and setSession, because each makes a new token.
func (c sessionCookie) write(w http.ResponseWriter, id, token string) {
	sealed := c.seal.Seal(nil, nil, []byte(id+" "+token), nil) //nolint:gosec // this AEAD draws its own nonce
	c.set(w, base64.RawURLEncoding.EncodeToString(sealed), int(sessionLifetime.Seconds()))
}

func (c sessionCookie) clear(w http.ResponseWriter) { c.set(w, "", -1) }

func (c sessionCookie) set(w http.ResponseWriter, value string, maxAge int) {
	http.SetCookie(w, &http.Cookie{ //nolint:gosec // Secure everywhere but on http://localhost
		Name: c.name, Value: value, Path: "/", MaxAge: maxAge,
		HttpOnly: true, Secure: c.secure, SameSite: http.SameSiteLaxMode,
	})
}
