package sessions

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/sessiond/sessiond/db"
	"github.com/sessiond/sessiond/internal/callers"
	"github.com/sessiond/sessiond/internal/changes"
	"github.com/sessiond/sessiond/internal/lifetimes"
	"github.com/sessiond/sessiond/models"
)

// Limits on the streams of one process.
const (
	MaxStreams        = 10_000
	MaxStreamsPerUser = 100 // for a caller who is a user without session.read
)

// outageRetry is the pause before a stream reads again after a failure.
const outageRetry = time.Second

// EventType says what happened to a session.
type EventType string

// The events, in their order.
const (
	Current EventType = "CURRENT"
	Changed EventType = "CHANGED"
	Ended   EventType = "ENDED"
)

// Event is a session's state, or its end.
type Event struct {
	Type    EventType
	Session *models.Session // nil once it has ended
}

// Watch streams a session's state, each change to it, and its end. The channel also closes, with no
// event, when the caller may no longer read the session. A slow reader gets the latest state, and no backlog.
func (s *Service) Watch(ctx context.Context, id, token string) (<-chan *Event, error) {
	session, err := s.Get(ctx, id, token)
	if err != nil {
		return nil, err
	}
	caller, _ := callers.From(ctx) // Get has verified it
	leave, err := s.streams.admit(caller)
	if err != nil {
		return nil, err
	}
	w := &watch{service: s, token: token, caller: caller, session: session, changes: s.Changes.Watch(), events: make(chan *Event)}
	go func() {
		defer close(w.events)
		defer leave()
		defer w.changes.Close()
		w.run(ctx)
	}()
	return w.events, nil
}

type watch struct {
	service *Service
	token   string
	caller  *callers.Caller
	session *models.Session // as last read
	changes *changes.Watcher
	events  chan *Event
}

var errEnded = errors.New("the session has ended")

func (w *watch) run(ctx context.Context) {
	event, pause := &Event{Current, w.session}, time.Duration(0)
	for w.send(ctx, event) && w.wait(ctx, pause) {
		before := w.session
		err := w.read(ctx)
		event, pause = nil, w.untilDue()
		switch {
		case errors.Is(err, errEnded):
			w.send(ctx, &Event{Type: Ended})
			return
		case err == nil:
			if looksDifferent(before, w.session) {
				event = &Event{Changed, w.session}
			}
		case models.AsError(err).Code == models.Unavailable:
			pause = outageRetry
		default:
			return
		}
	}
}

// read verifies the caller and their right afresh, and reads the session. It does not count as use.
func (w *watch) read(ctx context.Context) error {
	s := w.service
	caller, refusal := callers.Again(ctx)
	isOwnSession := w.caller.Session != nil && w.caller.Session.ID == w.session.ID
	if refusal != nil && !isOwnSession { // a session's own token dies with it, and still learns of that
		return refusal
	}
	session, err := s.Store.Session(w.session.ID)
	switch {
	case errors.Is(err, models.ErrSessionNotFound), err == nil && !s.Lifetimes.Active(session, s.Now()):
		return errEnded
	case err != nil:
		return err
	case refusal != nil:
		return refusal
	}
	w.caller, w.session = caller, session
	return mayRead(caller, session, w.token)
}

func looksDifferent(a, b *models.Session) bool {
	return a.Sequence != b.Sequence || a.Authenticated() != b.Authenticated() ||
		a.User != nil && (a.User.LoginName != b.User.LoginName || a.User.DisplayName != b.User.DisplayName)
}

// untilDue returns how long the session and the caller's right last if nothing is written.
func (w *watch) untilDue() time.Duration {
	const longest = time.Hour
	due := lifetimes.Earliest(w.service.Lifetimes.End(w.session), w.caller.ValidUntil)
	if due == 0 {
		return longest
	}
	return min(due.Sub(w.service.Now()), longest)
}

// wait returns when there is reason to read again. It reports whether the reader is still there.
func (w *watch) wait(ctx context.Context, pause time.Duration) bool {
	topics := append(w.caller.Topics(), db.SessionTopic(w.session.ID))
	if w.session.UserID != nil {
		topics = append(topics, db.UserTopic(*w.session.UserID))
	}
	for _, topic := range topics {
		if w.changes.Add(topic) {
			pause = 0 // it may have changed before it was watched
		}
	}
	select {
	case <-w.changes.Woken():
	case <-time.After(pause):
	case <-ctx.Done():
	}
	return ctx.Err() == nil
}

// send reports whether the reader is still there.
func (w *watch) send(ctx context.Context, event *Event) bool {
	if event != nil {
		select {
		case w.events <- event:
		case <-ctx.Done():
		}
	}
	return ctx.Err() == nil
}

// streamCount keeps the streams within their limits.
type streamCount struct {
	mu     sync.Mutex
	total  int
	byUser map[string]int
}

func (c *streamCount) admit(caller *callers.Caller) (leave func(), err error) {
	user := caller.UserID
	if caller.Permissions.Has(models.SessionRead) {
		user = ""
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case c.total >= MaxStreams:
		return nil, models.ResourceExhausted.Errorf("TOO_MANY_STREAMS", "this node is at its limit of %d streams", MaxStreams)
	case user != "" && c.byUser[user] >= MaxStreamsPerUser:
		return nil, models.ResourceExhausted.Errorf("TOO_MANY_STREAMS", "the user is at the limit of %d streams", MaxStreamsPerUser)
	case c.byUser == nil:
		c.byUser = map[string]int{}
	}
	c.total++
	c.byUser[user]++
	return func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.total--
		if c.byUser[user]--; c.byUser[user] == 0 {
			delete(c.byUser, user)
		}
	}, nil
}
