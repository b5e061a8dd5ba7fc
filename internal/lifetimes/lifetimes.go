// Package lifetimes decides when a session ends by itself.
package lifetimes

import (
	"context"
	"time"

	"github.com/sessiond/sessiond/db"
	"github.com/sessiond/sessiond/internal/telemetry"
	"github.com/sessiond/sessiond/models"
)

// Use is recorded once in a twentieth of the idle timeout, and at least every
// quarter of an hour, so that reads do not turn into writes.
const (
	recordsPerTimeout = 20
	coarsestRecord    = 15 * time.Minute
)

// Policy is the operator's rules. A zero field is off.
type Policy struct {
	Default    time.Duration // the lifetime of a session that is created without one
	Max        time.Duration // from a session's creation, however often it is extended
	Idle       time.Duration
	MaxPerUser int // authenticated sessions
}

// Capped returns a session's expiration date, cut to the maximum lifetime.
func (p Policy) Capped(session *models.Session) models.Time {
	return Earliest(session.ExpirationDate, after(session.CreationDate, p.Max))
}

// End returns when a session stops being active unless it is used or extended, or zero for never.
func (p Policy) End(session *models.Session) models.Time {
	idleSince := max(session.LastActiveAt, session.ImportDate) // an imported session had no token to use
	return Earliest(p.Capped(session), after(idleSince, p.Idle))
}

// Active reports whether a session is neither expired nor idle.
func (p Policy) Active(session *models.Session, now models.Time) bool {
	end := p.End(session)
	return end == 0 || now < end
}

// RecordUse notes that a session's token was used. It never revives a session,
// and its failure is not the request's.
func (p Policy) RecordUse(ctx context.Context, store *db.Store, session *models.Session, now models.Time) {
	step := coarsestRecord
	if p.Idle > 0 {
		step = min(step, p.Idle/recordsPerTimeout)
	}
	if now.Sub(session.LastActiveAt) < step || !p.Active(session, now) {
		return
	}
	if err := store.Write(ctx, func(tx *db.Tx) error { return tx.RecordSessionUse(session.ID, now, now.Add(-step)) }); err != nil {
		telemetry.Warn(ctx, "a session's use was not recorded", err)
		return
	}
	session.LastActiveAt = now
}

// after returns "never" for a rule that is off.
func after(start models.Time, rule time.Duration) models.Time {
	if rule == 0 {
		return 0
	}
	return start.Add(rule)
}

// Earliest returns the first of some times, where zero is never.
func Earliest(times ...models.Time) (first models.Time) {
	for _, t := range times {
		if t != 0 && (first == 0 || t < first) {
			first = t
		}
	}
	return first
}
