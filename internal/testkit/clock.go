package testkit

import (
	"sync/atomic"
	"time"

	"github.com/sessiond/sessiond/models"
)

var clockStart = models.TimeOf(time.Date(2026, 3, 1, 9, 0, 0, 0, time.UTC))

// Clock stands still until a test moves it.
type Clock struct{ elapsed atomic.Int64 }

// Now is a [models.Clock].
func (c *Clock) Now() models.Time { return clockStart + models.Time(c.elapsed.Load()) }

// Advance moves the clock on.
func (c *Clock) Advance(d time.Duration) { c.elapsed.Add(d.Microseconds()) }

// Set moves the clock to a time.
func (c *Clock) Set(to time.Time) { c.elapsed.Store(int64(models.TimeOf(to) - clockStart)) }
