package db

import (
	"fmt"

	"gorm.io/gorm"

	"github.com/sessiond/sessiond/models"
)

// shortLived lists the tables whose rows are useless once they have expired, with their keys.
var shortLived = map[string]string{
	"challenges": "session_id, method", "cooldowns": "user_id, method", "registrations": "id", "intents": "id",
}

// DeleteExpired deletes up to limit expired rows from each short-lived table, and
// reports whether there may be more. Spent rows are deleted as they are spent.
func (tx *Tx) DeleteExpired(now models.Time, limit int) (more bool, err error) {
	for table, key := range shortLived {
		// The outer condition spares a row that was renewed meanwhile.
		const sql = "DELETE FROM %[1]s WHERE expiration_date <= ? AND (%[2]s) IN (SELECT %[2]s FROM %[1]s WHERE expiration_date <= ? LIMIT ?)"
		rows, err := tx.count(statement(fmt.Sprintf(sql, table, key), now, now, limit))
		if err != nil {
			return false, err
		}
		more = more || rows == int64(limit)
	}
	return more, nil
}

// Staleness says which sessions have been over for long enough. Zero turns a field off, but for Before.
type Staleness struct {
	Before        models.Time // expired, and last written or imported, before this
	CreatedBefore models.Time // or else past the maximum lifetime by then
	UsedBefore    models.Time // or else idle by then
}

// StaleSessionIDs returns up to limit stale sessions.
func (q Queries) StaleSessionIDs(stale Staleness, limit int) ([]string, error) {
	var ids []string
	err := q.run(func(orm *gorm.DB) *gorm.DB {
		return stale.match(orm.Model(&models.Session{})).Limit(limit).Pluck("id", &ids)
	})
	return ids, err
}

// DeleteStaleSessions deletes those of the sessions that are still stale, and returns them.
func (tx *Tx) DeleteStaleSessions(ids []string, stale Staleness) ([]*models.Session, error) {
	return tx.deleteSessions(func(orm *gorm.DB) *gorm.DB { return stale.match(orm).Where("id IN ?", ids) })
}

func (s Staleness) match(orm *gorm.DB) *gorm.DB {
	over, times := "expiration_date BETWEEN 1 AND ?", []any{s.Before}
	if s.CreatedBefore != 0 {
		over, times = over+" OR creation_date <= ?", append(times, s.CreatedBefore)
	}
	if s.UsedBefore != 0 { // no index, so that recording use stays cheap
		over, times = over+" OR (last_active_at <= ? AND import_date <= ?)", append(times, s.UsedBefore, s.UsedBefore)
	}
	return orm.Where(over, times...).Where("change_date <= ? AND import_date <= ?", s.Before, s.Before)
}
