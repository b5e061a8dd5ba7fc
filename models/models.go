// Package models holds the GORM models, the pure rules on them, and coded errors.
// It does no input or output.
package models

import "github.com/google/uuid"

// NewID returns a UUIDv7.
func NewID() string { return uuid.Must(uuid.NewV7()).String() }

// Sequence counts the changes to a session or user.
type Sequence int64

// Deletion is the outcome of deleting a session or user.
type Deletion struct {
	ID             string
	Existed        bool
	DeletionDate   Time
	Sequence       Sequence // one past the last change; zero if nothing existed
	OrganizationID string   // of a deleted user
}
