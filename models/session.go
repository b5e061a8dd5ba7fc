package models

// Session records which factors were verified for one user on one device, and when.
type Session struct {
	ID             string
	CreationDate   Time
	ChangeDate     Time
	ExpirationDate Time
	ImportDate     Time
	Sequence       Sequence
	TokenHash      []byte // nil on an imported session, until its next change
	Creator        Principal

	UserID *string
	User   *User

	Verified  Verified        `gorm:"embedded;embeddedPrefix:verified_"`
	Metadata  []MetadataEntry `gorm:"serializer:json;not null"`
	UserAgent UserAgent       `gorm:"embedded;embeddedPrefix:agent_"`
}

// Verified holds the time at which each factor was last verified.
type Verified struct {
	User         Time
	Password     Time
	WebAuthN     Time `gorm:"column:webauthn"`
	WebAuthNUser bool `gorm:"column:webauthn_user"` // that assertion's user-verification flag
	Intent       Time
	TOTP         Time `gorm:"column:totp"`
	OTPSMS       Time `gorm:"column:otp_sms"`
	OTPEmail     Time `gorm:"column:otp_email"`
	RecoveryCode Time
}

func (v Verified) passkey() bool { return v.WebAuthN != 0 && v.WebAuthNUser }

func (v Verified) firstFactor() bool { return v.Password != 0 || v.Intent != 0 || v.passkey() }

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

// Size estimates the memory that the session's variable parts take, in bytes.
func (s *Session) Size() int {
	const overhead = 160 // of an entry in a list, with its place in a reply
	size := Metadata(s.Metadata).Size() + Headers(s.UserAgent.Header).Size() + overhead*len(s.Metadata)
	for _, header := range s.UserAgent.Header {
		size += overhead * (1 + len(header.Values))
	}
	if s.UserAgent.Description != nil {
		size += len(*s.UserAgent.Description)
	}
	return size
}

// Expired reports whether the session's lifetime is over.
func (s *Session) Expired(now Time) bool {
	return s.ExpirationDate != 0 && now >= s.ExpirationDate
}

// Principal names a caller. API keys and users have separate name spaces, so
// that choosing a user's id can never make that user the creator of a key's sessions.
type Principal string

// KeyPrincipal names an API key.
func KeyPrincipal(id string) Principal { return Principal("key:" + id) }

// UserPrincipal names a user or an OAuth2 subject.
func UserPrincipal(id string) Principal { return Principal("user:" + id) }
