package users

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/sessiond/sessiond/db"
	"github.com/sessiond/sessiond/internal/factors"
	"github.com/sessiond/sessiond/internal/keyring"
	"github.com/sessiond/sessiond/internal/tokens"
	"github.com/sessiond/sessiond/internal/userfile"
	"github.com/sessiond/sessiond/models"
)

// importBatch is how many users share a statement.
const importBatch = 200

// Import is what a file of users would change. Only [Import.Write] writes.
type Import struct {
	Created, FilledIn, Unchanged int
	WithoutCredentials           int  // of those created
	Differing                    int  // known by their id, but under another login name or organization
	NeedsKeyring                 bool // there are TOTP secrets to seal

	file      *userfile.File
	now       models.Time
	rehearsal *factors.Service // checks TOTP secrets under a throw-away key
	changes   []importChange
	idRows    map[string]int // the row that first named each id
	loginRows map[string]int // and each folded login name
}

type importChange struct {
	user       *models.User
	event      string
	totpSecret *string
}

// PlanImport checks every row, and adds what is wrong to the file's faults.
// A nil store stands for a database that does not exist yet.
func PlanImport(ctx context.Context, store *db.Store, file *userfile.File, now models.Time, progress func(rows int)) (*Import, error) {
	keys, err := keyring.New(tokens.Random())
	if err != nil {
		return nil, err
	}
	p := &Import{file: file, now: now, rehearsal: &factors.Service{Keyring: keys}, idRows: map[string]int{}, loginRows: map[string]int{}}
	checked := 0
	for rows := range slices.Chunk(file.Rows, importBatch) {
		if err := cmp.Or(ctx.Err(), p.planRows(ctx, store, rows)); err != nil {
			return nil, err
		}
		checked += len(rows)
		progress(checked)
	}
	slices.SortStableFunc(file.Faults, func(a, b userfile.Fault) int { return a.Row - b.Row })
	return p, nil
}

func (p *Import) planRows(ctx context.Context, store *db.Store, rows []*userfile.Row) error {
	var ids, loginKeys []string
	for _, row := range rows {
		p.validate(row)
		ids, loginKeys = append(ids, row.Cells[userfile.ID]), append(loginKeys, models.Fold(row.Cells[loginColumn(row)]))
	}
	byID, byLoginKey := map[string]*models.User{}, map[string]*models.User{}
	if store != nil {
		found, err := store.Search(ctx).UsersAmong(ids, loginKeys)
		if err != nil {
			return err
		}
		for _, user := range found {
			byID[user.ID], byLoginKey[user.LoginKey] = user, user
		}
	}
	for i, row := range rows {
		known := p.identify(row, loginKeys[i], byID[ids[i]], byLoginKey[loginKeys[i]])
		if slices.Contains(row.Faulty[:], true) {
			continue
		}
		if err := p.plan(inputOf(row), known); err != nil {
			p.refuse(row, loginColumn(row), err) // all that is left to fail is an address in place of a login name
		}
	}
	return nil
}

// identify returns the user that a row stands for, or nil for a new one. It refuses clashes.
// known has the row's id, and holder its login name.
func (p *Import) identify(row *userfile.Row, loginKey string, known, holder *models.User) *models.User {
	id, login, organization := row.Cells[userfile.ID], loginColumn(row), row.Cells[userfile.Organization]
	if known != nil && login == userfile.Email { // they have a login name, so the address is not one
		loginKey, holder = "", nil
	}
	elsewhere := func(user *models.User) bool { return organization != "" && organization != user.OrganizationID }
	p.claim(p.loginRows, loginKey, row, login)
	switch {
	case row.Faulty[userfile.ID]:
	case id == "" && holder != nil:
		if elsewhere(holder) {
			p.file.Refuse(row, login, fmt.Sprintf("already belongs to the user %q, in another organization", holder.ID))
		}
		p.claim(p.idRows, holder.ID, row, login)
		return holder
	case holder != nil && holder.ID != id:
		p.file.Refuse(row, login, fmt.Sprintf("already belongs to the user %q", holder.ID))
	case known == nil && loginKey == "":
		p.file.Refuse(row, login, "a new user needs a login name or an e-mail address")
	case known != nil && (loginKey != "" && holder == nil || elsewhere(known)):
		p.Differing++
	}
	p.claim(p.idRows, id, row, userfile.ID)
	return known
}

// claim refuses a value that an earlier row has.
func (p *Import) claim(rows map[string]int, value string, row *userfile.Row, column userfile.Column) {
	if first, taken := rows[value]; taken {
		p.file.Refuse(row, column, fmt.Sprintf("names the same user as row %d", first))
	} else if value != "" {
		rows[value] = row.Number
	}
}

func (p *Import) plan(input CreateInput, known *models.User) (err error) {
	change := importChange{totpSecret: input.TOTPSecret}
	switch {
	case known == nil:
		if change.user, err = input.user(models.DefaultOrganization, p.now); err != nil {
			return err
		}
		change.event = "created"
		p.Created++
		if input.PasswordHash == nil && input.TOTPSecret == nil {
			p.WithoutCredentials++
		}
	case known.Methods != 0:
		p.Unchanged++
		return nil
	default:
		if change.user, err = input.fillIn(*known); err != nil {
			return err
		}
		if *change.user == *known && input.TOTPSecret == nil {
			p.Unchanged++
			return nil
		}
		change.user.Changed(p.now)
		change.event = "updated"
		p.FilledIn++
	}
	p.NeedsKeyring = p.NeedsKeyring || input.TOTPSecret != nil
	p.changes = append(p.changes, change)
	return nil
}
