// Package e2e tests the real binary from outside, as its users meet it.
package e2e

import (
	"testing"

	"github.com/sessiond/sessiond/internal/testkit"
)

func TestMain(m *testing.M) { testkit.Main(m) }
