package models

import (
	"slices"
	"strings"
)

// APIKey is the credential of a program, such as a login screen's back end.
type APIKey struct {
	ID             string
	Name           string
	Hash           []byte
	Permissions    Permissions
	OrganizationID string // if set, the key reaches only this organization
	CreationDate   Time
	ExpirationDate Time
	RevocationDate Time
}

// Valid reports whether the key is neither revoked nor expired.
func (k *APIKey) Valid(now Time) bool {
	return k.RevocationDate == 0 && (k.ExpirationDate == 0 || now < k.ExpirationDate)
}

// Permissions is a set of permissions.
type Permissions int64

// The permissions. The values are stored: only append.
const (
	SessionRead Permissions = 1 << iota
	SessionWrite
	SessionDelete
	UserRead
	UserWrite

	// AllPermissions includes those that a later release adds.
	AllPermissions Permissions = -1
)

var permissionNames = []string{"session.read", "session.write", "session.delete", "user.read", "user.write"}

// ParsePermission returns the permission with this name.
func ParsePermission(name string) (Permissions, bool) {
	position := slices.Index(permissionNames, name)
	if position < 0 {
		return 0, false
	}
	return 1 << position, true
}

// Has reports whether p includes all of wanted.
func (p Permissions) Has(wanted Permissions) bool { return p&wanted == wanted }

// String lists the names, separated by spaces.
func (p Permissions) String() string {
	var names []string
	for position, name := range permissionNames {
		if p.Has(1 << position) {
			names = append(names, name)
		}
	}
	return strings.Join(names, " ")
}
