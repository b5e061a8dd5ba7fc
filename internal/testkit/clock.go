package testkit

import (
	"sync/atomic"
	"time"

	"github.com/sessiond/sessiond/models"
)

// Clock stands still until a test moves it.
type Clock struct{ elapsed atomic.Int64 }

// Now is a [models.Clock].
func (c *Clock) Now() models.Time {
	return models.TimeOf(time.Date(2026, 3, 1, 9, 0, 0, 0, time.UTC).Add(time.Duration(c.elapsed.Load())))
}

// Advance moves the clock on.
func (c *Clock) Advance(d time.Duration) { c.elapsed.Add(int64(d)) }
