package models

// AssuranceLevel says how strongly a session is authenticated, after NIST SP 800-63B.
type AssuranceLevel string

// The levels.
const (
	NoAssurance AssuranceLevel = "NONE"
	AAL1        AssuranceLevel = "AAL1"
	AAL2        AssuranceLevel = "AAL2"
)

func (v Verified) firstFactor() bool {
	return v.Password != 0 || v.Intent != 0 || v.WebAuthN != 0 && v.WebAuthNUser
}

func (v Verified) secondFactor() bool {
	return max(v.WebAuthN, v.TOTP, v.OTPSMS, v.OTPEmail, v.RecoveryCode) != 0
}

// Authenticated reports whether the session has a first factor and, if its user
// has enrolled one, a second. A passkey with user verification counts as both.
// Expiry is a separate question.
func (s *Session) Authenticated() bool {
	return s.User != nil && s.Verified.firstFactor() &&
		(s.Verified.secondFactor() || !s.User.NeedsSecondFactor())
}

// AuthenticatedAt returns when an authenticated session last verified a factor, and otherwise zero.
func (s *Session) AuthenticatedAt() Time {
	if !s.Authenticated() {
		return 0
	}
	v := s.Verified
	return max(v.Password, v.Intent, v.WebAuthN, v.TOTP, v.OTPSMS, v.OTPEmail, v.RecoveryCode)
}

// AssuranceLevel is AAL2 for an authenticated session with a second factor, and AAL1 for any other.
func (s *Session) AssuranceLevel() AssuranceLevel {
	switch {
	case !s.Authenticated():
		return NoAssurance
	case s.Verified.secondFactor():
		return AAL2
	}
	return AAL1
}
