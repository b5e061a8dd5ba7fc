package sessions

import (
	"cmp"
	"context"

	"github.com/sessiond/sessiond/internal/callers"
	"github.com/sessiond/sessiond/internal/paging"
	"github.com/sessiond/sessiond/internal/validate"
	"github.com/sessiond/sessiond/models"
)

// MaxFilters bounds the filters in one search.
const MaxFilters = 20

type (
	// Connection is a page of sessions.
	Connection = paging.Connection[*models.Session]
	// Edge is a session and its cursor.
	Edge = paging.Edge[*models.Session]
)

// Search returns a page of the sessions that the caller may read without a token.
func (s *Service) Search(ctx context.Context, filters []models.SessionFilter, page paging.Request) (*Connection, error) {
	caller, err := callers.From(ctx)
	if err := cmp.Or(err, validateFilters(filters)); err != nil {
		return nil, err
	}
	viewer := caller.Viewer(models.SessionRead)
	return paging.Fetch(page, paging.Source[*models.Session]{
		Rows: func(window models.Window) ([]*models.Session, error) {
			return s.Store.Read(ctx).Sessions(viewer, filters, window)
		},
		Count: func(ctx context.Context) (int64, error) { return s.Store.Read(ctx).CountSessions(viewer, filters) },
	})
}

func validateFilters(filters []models.SessionFilter) error {
	if len(filters) > MaxFilters {
		return validate.Exceeds("filter", MaxFilters, "filters in a search")
	}
	for _, filter := range filters {
		err := cmp.Or(
			validate.IDs("filter.ids", filter.IDs),
			validate.OptionalText("filter.userId", filter.UserID, validate.MaxNameLength),
			validate.OptionalName("filter.creatorId", filter.CreatorID),
			validate.OptionalText("filter.fingerprintId", filter.FingerprintID, MaxFingerprintLength),
		)
		if err != nil {
			return err
		}
	}
	return nil
}
