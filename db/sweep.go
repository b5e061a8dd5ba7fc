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

// StaleSessionIDs returns up to limit sessions that expired, and were last written or imported, before a time.
func (q Queries) StaleSessionIDs(before models.Time, limit int) ([]string, error) {
	var ids []string
	err := q.run(func(orm *gorm.DB) *gorm.DB {
		return stale(orm.Model(&models.Session{}), before).Limit(limit).Pluck("id", &ids)
	})
	return ids, err
}

// DeleteStaleSessions deletes those of the sessions that are still stale, and returns them.
func (tx *Tx) DeleteStaleSessions(ids []string, before models.Time) ([]*models.Session, error) {
	return tx.deleteSessions(func(orm *gorm.DB) *gorm.DB { return stale(orm, before).Where("id IN ?", ids) })
}

func stale(orm *gorm.DB, before models.Time) *gorm.DB {
	return orm.Where("expiration_date BETWEEN 1 AND ? AND change_date <= ? AND import_date <= ?", before, before, before)
}
