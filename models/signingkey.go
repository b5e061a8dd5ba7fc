package models

// SigningKey signs the JWTs that sessions are turned into.
type SigningKey struct {
	ID             string
	PublicKey      []byte // an uncompressed point on P-256
	Sealed         []byte
	State          SigningKeyState
	ExpirationDate Time // of a retired key
}

// SigningKeyState is a stage in a key's life. A key is published in all of them.
type SigningKeyState string

// The stages, in their order.
const (
	KeyNext    SigningKeyState = "NEXT"
	KeyCurrent SigningKeyState = "CURRENT"
	KeyRetired SigningKeyState = "RETIRED"
)
