package telemetry

import (
	"context"
	"log/slog"
	"math/rand/v2"
	"net/http"
	"strconv"
	"time"

	"github.com/sessiond/sessiond/models"
)

// Observer receives the reports.
type Observer struct {
	Log     *slog.Logger
	Metrics *Metrics // nil if they are off
}

// Job returns a context for work outside any request: a command, or a task in the background.
func (o *Observer) Job(ctx context.Context, caller models.Principal) context.Context {
	return context.WithValue(ctx, callKey{}, &call{observer: o, id: newRequestID(), caller: caller})
}

// Requests gives each request an id, and logs it when it ends. The line names
// the operation in place of the URL, because a URL can hold a token.
func (o *Observer) Requests(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		start := time.Now()
		c := &call{observer: o, id: newRequestID(), protocol: "http", operation: "other"}
		w.Header().Set("X-Request-Id", c.id)
		ctx := context.WithValue(r.Context(), callKey{}, c)

		next.ServeHTTP(w, r.WithContext(ctx))

		c.mu.Lock()
		defer c.mu.Unlock()
		took := time.Since(start)
		o.Metrics.observe(c, took)
		level := slog.LevelInfo
		if c.protocol == Probe {
			level = slog.LevelDebug
		}
		o.Log.LogAttrs(ctx, level, "request",
			slog.String("request_id", c.id),
			slog.String("protocol", c.protocol),
			slog.String("operation", c.operation),
			slog.String("code", c.code.String()),
			slog.String("caller", string(c.caller)),
			slog.Int64("micros", took.Microseconds()))
	})
}

// Probe is the protocol of health checks, which are logged at debug level only.
const Probe = "probe"

func newRequestID() string {
	return strconv.FormatUint(rand.Uint64()|1<<63, 16) //nolint:gosec // an id in a log is no secret
}
