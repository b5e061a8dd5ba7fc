package testkit

import (
	"errors"
	"reflect"
	"strings"
	"testing"

	"github.com/sessiond/sessiond/models"
)

// Check stops the test on an error.
func Check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Equal stops the test unless got and want are deeply equal.
func Equal[T any](t testing.TB, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("got  %+v\nwant %+v", got, want)
	}
}

// Contains stops the test unless text holds every part.
func Contains(t testing.TB, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Fatalf("want %q in:\n%.4000s", part, text)
		}
	}
}

// Lacks stops the test if text holds any part.
func Lacks(t testing.TB, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if strings.Contains(text, part) {
			t.Fatalf("want no %q in:\n%.4000s", part, text)
		}
	}
}

// Refused stops the test unless err has this reason, and returns it.
func Refused(t testing.TB, err error, reason string) *models.Error {
	t.Helper()
	failure, ok := errors.AsType[*models.Error](err)
	if !ok || failure.Reason != reason {
		t.Fatalf("got the error %v, want %s", err, reason)
	}
	return failure
}
