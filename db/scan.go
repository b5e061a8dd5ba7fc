package db

import (
	"database/sql"
	"encoding/json"
	"fmt"

	"github.com/sessiond/sessiond/models"
)

// The rows that every request or login touches are mapped by hand, because GORM's
// reflection costs several times their query. A property test holds this file to the models.

// eachRow hands take the rows of a query, until it returns an error.
func eachRow[Row any](rows *sql.Rows, err error, scan func(*sql.Rows) (*Row, error), take func(*Row) error) error {
	if err != nil {
		return err
	}
	defer func() { _ = rows.Close() }()
	for rows.Next() {
		row, err := scan(rows)
		if err != nil {
			return err
		}
		if err := take(row); err != nil {
			return err
		}
	}
	return rows.Err()
}

const (
	sessionColumns = `sessions.id, sessions.creation_date, sessions.change_date, expiration_date, import_date, last_active_at,
		sessions.sequence, token_hash, creator, verified_user, verified_password, verified_webauthn, verified_webauthn_user,
		verified_intent, verified_totp, verified_otp_sms, verified_otp_email, verified_recovery_code,
		metadata, agent_fingerprint_id, agent_ip, agent_description, agent_header,
		user_id, organization_id, login_name, display_name, methods`
	joinUsers = "LEFT JOIN users ON users.id = sessions.user_id"
)

func scanSession(rows *sql.Rows) (*models.Session, error) {
	row := &struct { // one allocation
		session                      models.Session
		user                         models.User
		fingerprint, ip, description sql.NullString
	}{}
	s, v, u := &row.session, &row.session.Verified, &row.user
	err := rows.Scan(&s.ID, number(&s.CreationDate), number(&s.ChangeDate), number(&s.ExpirationDate), number(&s.ImportDate), number(&s.LastActiveAt),
		number(&s.Sequence), &s.TokenHash, (*string)(&s.Creator), number(&v.User), number(&v.Password), number(&v.WebAuthN), &v.WebAuthNUser,
		number(&v.Intent), number(&v.TOTP), number(&v.OTPSMS), number(&v.OTPEmail), number(&v.RecoveryCode),
		listColumn[models.MetadataEntry]{&s.Metadata}, &row.fingerprint, &row.ip, &row.description, listColumn[models.Header]{&s.UserAgent.Header},
		textColumn{&u.ID}, textColumn{&u.OrganizationID}, textColumn{&u.LoginName}, textColumn{&u.DisplayName}, number(&u.Methods))
	s.UserAgent.FingerprintID, s.UserAgent.IP, s.UserAgent.Description = orNil(&row.fingerprint), orNil(&row.ip), orNil(&row.description)
	if u.ID != "" {
		s.UserID, s.User = &u.ID, u
	}
	return s, err
}

// InsertSession adds a new session.
func (tx *Tx) InsertSession(s *models.Session) error {
	const insert = `INSERT INTO sessions (id, creation_date, change_date, expiration_date, import_date, last_active_at,
		sequence, token_hash, creator, verified_user, verified_password, verified_webauthn, verified_webauthn_user,
		verified_intent, verified_totp, verified_otp_sms, verified_otp_email, verified_recovery_code,
		metadata, agent_fingerprint_id, agent_ip, agent_description, agent_header, user_id)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, $17, $18, $19, $20, $21, $22, $23, $24)`
	v, agent := s.Verified, s.UserAgent
	return tx.plain(insert, s.ID, s.CreationDate, s.ChangeDate, s.ExpirationDate, s.ImportDate, s.LastActiveAt,
		s.Sequence, s.TokenHash, s.Creator, v.User, v.Password, v.WebAuthN, v.WebAuthNUser,
		v.Intent, v.TOTP, v.OTPSMS, v.OTPEmail, v.RecoveryCode,
		listText(s.Metadata), agent.FingerprintID, agent.IP, agent.Description, listText(agent.Header), s.UserID)
}

func listText[Item any](list []Item) string {
	if len(list) == 0 {
		return ""
	}
	text, _ := json.Marshal(list) // strings and bytes only
	return string(text)
}

const selectUser = `SELECT id, organization_id, state, creation_date, change_date, sequence, login_name, login_key,
	given_name, family_name, display_name, email_address, email_verified, email_key, phone_number, phone_verified,
	methods, password_hash, password_version, password_change_date FROM users `

func scanUser(rows *sql.Rows) (*models.User, error) {
	var u models.User
	return &u, rows.Scan(&u.ID, &u.OrganizationID, (*string)(&u.State), number(&u.CreationDate), number(&u.ChangeDate), number(&u.Sequence), &u.LoginName, &u.LoginKey,
		&u.GivenName, &u.FamilyName, &u.DisplayName, &u.Email.Address, &u.Email.Verified, &u.EmailKey, &u.Phone.Number, &u.Phone.Verified,
		number(&u.Methods), &u.PasswordHash, number(&u.PasswordVersion), number(&u.PasswordChangeDate))
}

const keyColumns = "id, name, hash, permissions, organization_id, creation_date, expiration_date, revocation_date"

func scanKey(rows *sql.Rows) (*models.APIKey, error) {
	var k models.APIKey
	return &k, rows.Scan(&k.ID, &k.Name, &k.Hash, number(&k.Permissions), &k.OrganizationID,
		number(&k.CreationDate), number(&k.ExpirationDate), number(&k.RevocationDate))
}

// The scanners read NULL as the zero value. database/sql would take a named integer through a string.

type numberColumn[N ~int64] struct{ into *N }

func number[N ~int64](into *N) numberColumn[N] { return numberColumn[N]{into} }

func (c numberColumn[N]) Scan(column any) error {
	value, err := as[int64](column)
	*c.into = N(value)
	return err
}

type textColumn struct{ into *string }

func (c textColumn) Scan(column any) (err error) {
	*c.into, err = as[string](column)
	return err
}

// listColumn reads what GORM's JSON serializer writes.
type listColumn[Item any] struct{ into *[]Item }

func (c listColumn[Item]) Scan(column any) error {
	text, err := as[string](column)
	if text == "" {
		return err
	}
	return json.Unmarshal([]byte(text), c.into)
}

func as[T any](column any) (T, error) {
	value, ok := column.(T)
	if !ok && column != nil {
		return value, fmt.Errorf("the column holds %T, not %T", column, value)
	}
	return value, nil
}

func orNil(text *sql.NullString) *string {
	if !text.Valid {
		return nil
	}
	return &text.String
}
