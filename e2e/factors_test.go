package e2e

import (
	"encoding/base64"
	"fmt"
	"image/png"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	kit "github.com/sessiond/sessiond/internal/testkit"
	"github.com/sessiond/sessiond/internal/testkit/browser"
	"github.com/sessiond/sessiond/internal/testkit/devices"
)

// enrolTOTP returns the check with the next code, since the enrolment spends the current one.
func enrolTOTP(s *kit.Server, user kit.User) kit.J {
	secret := s.Post(user.Path+"/totp", nil).OK().Str("secret")
	s.Post(user.Path+"/totp/verify", kit.J{"code": devices.TOTP(secret, time.Now())}).OK()
	return kit.J{"totp": kit.J{"code": devices.TOTP(secret, time.Now().Add(30*time.Second))}}
}

// beginPasskey returns the path and body that finish the enrolment.
func beginPasskey(s *kit.Server, user kit.User, key *devices.Passkey) (string, kit.J) {
	begun := s.Post(user.Path+"/passkeys", kit.J{"domain": key.Domain}).OK()
	return user.Path + "/passkeys/" + begun.Str("passkeyId"),
		kit.J{"passkeyName": "laptop", "publicKeyCredential": key.Create(begun.Str("publicKeyCredentialCreationOptions"))}
}

// everyFactor enrols all that a user can have, and returns a session with a right check for each.
func everyFactor(t *testing.T, s *kit.Server, p *provider) (kit.User, *kit.Session, kit.J) {
	t.Helper()
	user, key := s.AddUser(), devices.NewPasskey()
	s.Post(beginPasskey(s, user, key)).OK()
	s.Post(user.Path+"/otp_sms", nil).OK()
	s.Post(user.Path+"/otp_email", nil).OK()
	link(s, user, user.ID).OK()
	session := s.LogIn(user, kit.J{"challenges": kit.J{"webAuthN": kit.J{"domain": key.Domain}, "otpSms": kit.J{"returnCode": true}, "otpEmail": kit.J{"returnCode": kit.J{}}}})
	_, checks := p.intent(t, s, user.ID)
	maps.Copy(checks, enrolTOTP(s, user))
	checks["webAuthN"] = kit.J{"credentialAssertionData": key.Get(session.Last.Str("challenges.webAuthN.publicKeyCredentialRequestOptions"))}
	checks["otpSms"] = kit.J{"code": session.Last.Str("challenges.otpSms")}
	checks["otpEmail"] = kit.J{"code": session.Last.Str("challenges.otpEmail")}
	checks["recoveryCode"] = kit.J{"code": s.Post(user.Path+"/recovery_codes", kit.J{"count": 2}).OK().Str("recoveryCodes.0")}
	return user, session, checks
}

func TestEveryFactorOnOneSession(t *testing.T) {
	p := startProvider(t)
	kit.EachServer(t, func(t *testing.T, s *kit.Server) {
		user, session, checks := everyFactor(t, s, p)
		for name, check := range checks {
			s.Set(session, kit.J{"checks": kit.J{name: check}})
		}
		rest := s.Get(session.Path).Has("session.factors.webAuthN.userVerified", "true")
		kit.Equal(t, slices.Sorted(maps.Keys(rest.At("session.factors").(kit.J))),
			[]string{"intent", "otpEmail", "otpSms", "password", "recoveryCode", "totp", "user", "webAuthN"})
		sameAsREST(t, dialGRPC(t, s.URL, nil).call(s.Bearer, sessionService, "GetSession", kit.J{"sessionId": session.ID}), rest)
		s.GraphQL(`query($id: ID!) { session(id: $id) { factors {
			user { verifiedAt id loginName displayName organizationId } webAuthN { verifiedAt userVerified } password { verifiedAt }
			intent { verifiedAt } totp { verifiedAt } otpSms { verifiedAt } otpEmail { verifiedAt } recoveryCode { verifiedAt } } } }`,
			kit.J{"id": session.ID}).Has("data.session.factors", rest.Str("session.factors"))

		self := s.As(session.Token)
		self.Get(user.Path+"/authentication_methods").Has("details.totalResult", "7")
		passkey := self.GraphQL(`query($id: ID!) { credentials(userId: $id) { authenticators { id name } } }`, kit.J{"id": user.ID}).
			Has("data.credentials.authenticators.0.name", "laptop").Str("data.credentials.authenticators.0.id")
		for _, factor := range []string{"/totp", "/otp_sms", "/otp_email", "/passkeys/" + passkey} {
			self.Delete(user.Path+factor, nil).OK()
			kit.Equal(t, self.Delete(user.Path+factor, nil).Status/100, 4)
		}
		self.Get(user.Path+"/authentication_methods").Has("authMethodTypes",
			`["AUTHENTICATION_METHOD_TYPE_PASSWORD","AUTHENTICATION_METHOD_TYPE_IDP","AUTHENTICATION_METHOD_TYPE_RECOVERY_CODE"]`)
		s.Delete(user.Path, nil).OK()
	}, p.flags(t)...)
}

func TestEveryOneTimeValueWinsOneRace(t *testing.T) {
	p := startProvider(t)
	kit.EachServer(t, func(t *testing.T, s *kit.Server) {
		race := func(name string, success int, use func() *kit.Reply) {
			t.Helper()
			statuses := kit.Together(16, func(int) int { return use().Status })
			if statuses[success] != 1 || statuses[400]+statuses[429] != 15 {
				t.Errorf("%s: statuses %v", name, statuses)
			}
		}
		user, session, checks := everyFactor(t, s, p)
		for name, check := range checks {
			race(name, 200, func() *kit.Reply {
				if name == "totp" || name == "recoveryCode" || name == "idpIntent" { // these belong to no session
					return s.Patch(s.Create(user.Checks()).Path, kit.J{"checks": kit.J{name: check}})
				}
				return s.Patch(session.Path, kit.J{"checks": kit.J{name: check}})
			})
		}
		user = s.AddUser()
		first := kit.J{"code": devices.TOTP(s.Post(user.Path+"/totp", nil).Str("secret"), time.Now())}
		race("TOTP enrolment", 200, func() *kit.Reply { return s.Post(user.Path+"/totp/verify", first) })
		path, attestation := beginPasskey(s, user, devices.NewPasskey())
		race("passkey enrolment", 200, func() *kit.Reply { return s.Post(path, attestation) })
		callback := p.callback(t, s, "subject")
		race("state", 302, func() *kit.Reply { return s.Get(callback) })
	}, p.flags(t)...)
}

func TestTOTPRegistrationHasAQRCode(t *testing.T) {
	t.Parallel()
	s := kit.Install(t, kit.Database(t)).Serve()
	user := s.AddUser(kit.J{"username": strings.Repeat("😀", 200)})
	begun := s.GraphQL(`mutation($id: ID!) { registerTotp(userId: $id) { qrCode } }`, kit.J{"id": user.ID}).OK()
	encoded := strings.TrimPrefix(begun.Str("data.registerTotp.qrCode"), "data:image/png;base64,")
	image, err := png.Decode(base64.NewDecoder(base64.StdEncoding, strings.NewReader(encoded)))
	kit.Check(t, err)
	kit.Equal(t, image.Bounds().Dx(), 360)
}

func TestPasskeyInChromium(t *testing.T) {
	site := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "<!doctype html><title>app</title>") }))
	defer site.Close()
	s, page := kit.Install(t, kit.Database(t)).Serve(), browser.Start(t)
	page.Open(strings.Replace(site.URL, "127.0.0.1", "localhost", 1))
	page.AddAuthenticator()
	ceremony := func(method, parse, options string) kit.J {
		return browser.Eval[kit.J](page, fmt.Sprintf(`navigator.credentials.%s({publicKey: PublicKeyCredential.%s(%s.publicKey)}).then((c) => c.toJSON())`, method, parse, "("+options+")"))
	}
	user := s.AddUser()

	begun := s.GraphQL(`mutation($user: ID!) { registerPasskey(userId: $user, domain: "localhost") { id options } }`, kit.J{"user": user.ID}).OK()
	s.GraphQL(`mutation($user: ID!, $id: ID!, $credential: JSON!) { verifyAuthenticatorRegistration(userId: $user, id: $id, name: "laptop", credential: $credential) { id } }`, kit.J{
		"user": user.ID, "id": begun.Str("data.registerPasskey.id"),
		"credential": ceremony("create", "parseCreationOptionsFromJSON", begun.Str("data.registerPasskey.options")),
	}).OK()

	challenged := s.GraphQL(`mutation($user: ID!) { createSession(input: {
		checks: {user: {userId: $user}}, challenges: {webAuthN: {domain: "localhost", userVerification: REQUIRED}}
	}) { session { id } challenges { webAuthN } } }`, kit.J{"user": user.ID}).OK()
	signedIn := s.GraphQL(`mutation($id: ID!, $credential: JSON!) { setSession(id: $id, input: {checks: {webAuthN: {credential: $credential}}}) { sessionToken } }`, kit.J{
		"id":         challenged.Str("data.createSession.session.id"),
		"credential": ceremony("get", "parseRequestOptionsFromJSON", challenged.Str("data.createSession.challenges.webAuthN")),
	}).OK()
	s.As(signedIn.Str("data.setSession.sessionToken")).Get(user.Path).Has("user.userId", user.ID)
}

func TestMissingOrWrongSecretKeyStopsStartUp(t *testing.T) {
	t.Parallel()
	installation := &kit.Installation{T: t, Database: kit.SQLite(t)}
	s := installation.Serve()
	user := s.AddUser()
	check := enrolTOTP(s, user)
	s.Signal(syscall.SIGTERM)
	file := installation.Database + ".key"
	key, err := os.ReadFile(file)
	kit.Check(t, err)
	serve := func(flags ...string) string {
		return installation.Fail(append([]string{"serve", "--listen", "127.0.0.1:0"}, flags...)...)
	}

	kit.Contains(t, serve("--secret-key", kit.SecretKey), "SESSIOND_SECRET_KEY is not the one", file)
	kit.Contains(t, serve("--secret-key", "short"), "at least 32 characters")
	kit.Check(t, os.Remove(file))
	kit.Contains(t, serve(), "secret key is missing", file)
	installation.Serve("--secret-key", strings.TrimSpace(string(key))).Create(user.Checks(check))
}
