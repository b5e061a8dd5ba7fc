package graph

import (
	"cmp"
	"context"
	"encoding/json"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"time"
	"unicode/utf8"

	"github.com/99designs/gqlgen/graphql"
	"github.com/coder/websocket"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"github.com/sessiond/sessiond/internal/callers"
	"github.com/sessiond/sessiond/internal/sessions"
	"github.com/sessiond/sessiond/internal/telemetry"
	"github.com/sessiond/sessiond/internal/web"
	"github.com/sessiond/sessiond/models"
)

const (
	subprotocol            = "graphql-transport-ws"
	maxSockets             = sessions.MaxStreams
	maxOperationsPerSocket = 100
	socketIdleTimeout      = time.Minute // without a running operation
)

// The subprotocol's reasons to close.
const (
	closeBadMessage     websocket.StatusCode = 4400
	closeNotInitialised websocket.StatusCode = 4401
	closeSubprotocol    websocket.StatusCode = 4406
	closeInitTimeout    websocket.StatusCode = 4408
	closeDuplicateID    websocket.StatusCode = 4409
	closeSecondInit     websocket.StatusCode = 4429
)

var (
	errOrigin            = models.PermissionDenied.Errorf("ORIGIN_NOT_ALLOWED", "the page's origin is not listed in --cors-origin")
	errTooManySockets    = models.ResourceExhausted.Errorf("TOO_MANY_STREAMS", "this node is at its limit of %d WebSockets", maxSockets)
	errTooManyOperations = models.ResourceExhausted.Errorf("TOO_MANY_STREAMS", "the WebSocket is at its limit of %d operations", maxOperationsPerSocket)
)

// socketTransport speaks graphql-transport-ws. gqlgen's own has no write timeout and no
// bound on operations, and would keep one verdict on the bearer for a socket's whole life.
type socketTransport struct {
	origins web.Origins
	open    atomic.Int64
}

func (*socketTransport) Supports(r *http.Request) bool {
	return strings.EqualFold(r.Header.Get("Upgrade"), "websocket")
}

func (t *socketTransport) Do(w http.ResponseWriter, r *http.Request, executor graphql.GraphExecutor) {
	telemetry.Describe(r.Context(), protocol, "websocket")
	if origin := r.Header.Get("Origin"); origin != "" && !t.origins.Has(origin) {
		if page, err := url.Parse(origin); err != nil || !strings.EqualFold(page.Host, r.Host) {
			web.WriteTextError(w, r, errOrigin)
			return
		}
	}
	if t.open.Add(1) > maxSockets {
		t.open.Add(-1)
		web.WriteTextError(w, r, errTooManySockets)
		return
	}
	conn, err := websocket.Accept(w, r, &websocket.AcceptOptions{Subprotocols: []string{subprotocol}, InsecureSkipVerify: true}) // checked above
	if err != nil {
		t.open.Add(-1)
		return // Accept has answered
	}
	conn.SetReadLimit(web.MaxBodyBytes)
	// The socket outlives this request, which frees the server's goroutine and its larger stack.
	ctx, done := web.UntilShutdown(context.WithoutCancel(r.Context()))
	s := &socket{conn: conn, executor: executor, bearer: callers.BearerToken(r.Header.Get("Authorization")), running: map[string]*running{}}
	go func() {
		defer t.open.Add(-1)
		defer done()
		s.serve(ctx)
	}()
}

type socket struct {
	conn        *websocket.Conn
	executor    graphql.GraphExecutor
	bearer      string
	initialised bool

	mu      sync.Mutex
	running map[string]*running
	idle    *time.Timer // runs while no operation does
}

type running struct{ cancel context.CancelFunc }

type socketMessage struct {
	ID      string          `json:"id,omitempty"`
	Type    string          `json:"type"`
	Payload json.RawMessage `json:"payload,omitempty"`
}

func (s *socket) serve(ctx context.Context) {
	s.idle = time.AfterFunc(web.HeaderTimeout, func() { _ = s.conn.Close(closeInitTimeout, "No operation in time") })
	defer s.idle.Stop()
	defer every(keepAliveInterval, func() { s.send(socketMessage{Type: "pong"}) })() // the subprotocol's one-way heartbeat
	defer context.AfterFunc(ctx, func() { _ = s.conn.Close(websocket.StatusGoingAway, "The server is shutting down") })()

	code, reason := closeSubprotocol, "Subprotocol not acceptable"
	if s.conn.Subprotocol() == subprotocol {
		code = 0
	}
	for code == 0 {
		_, text, err := s.conn.Read(context.WithoutCancel(ctx))
		if err != nil {
			_ = s.conn.CloseNow()
			return
		}
		code, reason = s.handle(ctx, text)
	}
	_ = s.conn.Close(code, reason)
}

// handle returns a reason to close the socket, or zero.
func (s *socket) handle(ctx context.Context, text []byte) (websocket.StatusCode, string) {
	var message socketMessage
	if !utf8.Valid(text) || json.Unmarshal(text, &message) != nil {
		return closeBadMessage, "Invalid message"
	}
	switch message.Type {
	case "connection_init":
		if s.initialised {
			return closeSecondInit, "Too many initialisation requests"
		}
		var params struct { // field names match in any letter case
			Authorization string
			Headers       struct{ Authorization string }
		}
		_ = json.Unmarshal(message.Payload, &params) // without a bearer, each operation says so
		s.initialised, s.bearer = true, cmp.Or(callers.BearerToken(cmp.Or(params.Authorization, params.Headers.Authorization)), s.bearer)
		s.idle.Reset(socketIdleTimeout)
		s.send(socketMessage{Type: "connection_ack"})
	case "subscribe":
		return s.subscribe(ctx, message)
	case "complete":
		s.finish(message.ID, nil)
	case "ping":
		s.send(socketMessage{Type: "pong"})
	case "pong":
	default:
		return closeBadMessage, "Invalid message"
	}
	return 0, ""
}

func (s *socket) subscribe(ctx context.Context, message socketMessage) (websocket.StatusCode, string) {
	var params graphql.RawParams
	switch {
	case !s.initialised:
		return closeNotInitialised, "Unauthorized"
	case message.ID == "" || decodeJSON(message.Payload, &params) != nil:
		return closeBadMessage, "Invalid message"
	}
	s.mu.Lock()
	_, duplicate := s.running[message.ID]
	full := len(s.running) >= maxOperationsPerSocket
	if !duplicate && !full {
		s.idle.Stop()
		ctx, cancel := context.WithCancel(ctx)
		this := &running{cancel}
		s.running[message.ID] = this
		go s.operate(ctx, message.ID, this, &params)
	}
	s.mu.Unlock()
	if duplicate {
		return closeDuplicateID, "Subscriber for this id already exists"
	}
	if full {
		s.send(errorMessage(message.ID, s.executor.DispatchError(ctx, gqlerror.List{gqlerror.Wrap(errTooManyOperations)})))
	}
	return 0, ""
}

// operate runs one operation as a request of its own, with the bearer verified afresh.
func (s *socket) operate(ctx context.Context, id string, this *running, params *graphql.RawParams) {
	ctx, report := telemetry.Nested(ctx, protocol, "invalid")
	defer report()
	last := socketMessage{ID: id, Type: "complete"}
	defer func() {
		if recovered := recover(); recovered != nil {
			last = errorMessage(id, s.executor.DispatchError(ctx, gqlerror.List{gqlerror.Wrap(telemetry.Panic(recovered))}))
		}
		if cutShort := ctx.Err() != nil; s.finish(id, this) && !cutShort {
			s.send(last)
		}
	}()

	ctx = graphql.StartOperationTrace(callers.WithToken(ctx, s.bearer))
	operation, faults := s.executor.CreateOperationContext(ctx, params)
	if faults != nil {
		last = errorMessage(id, s.executor.DispatchError(ctx, faults))
		return
	}
	next, ctx := s.executor.DispatchOperation(ctx, operation)
	for response := next(ctx); response != nil; response = next(ctx) {
		s.send(socketMessage{ID: id, Type: "next", Payload: encodeResponse(response)})
	}
}

// finish stops the operation with an id, if that is this one or this is nil, and reports whether it did.
func (s *socket) finish(id string, this *running) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	found := s.running[id]
	if found == nil || this != nil && this != found {
		return false
	}
	found.cancel()
	if delete(s.running, id); len(s.running) == 0 {
		s.idle.Reset(socketIdleTimeout)
	}
	return true
}

func errorMessage(id string, response *graphql.Response) socketMessage {
	faults, _ := json.Marshal(response.Errors) // text and numbers only
	return socketMessage{ID: id, Type: "error", Payload: faults}
}

// send closes the socket if it fails or times out, which ends serve and with it every operation.
func (s *socket) send(message socketMessage) {
	ctx, cancel := context.WithTimeout(context.Background(), streamWriteTimeout)
	defer cancel()
	text, err := json.Marshal(message)
	if err != nil || s.conn.Write(ctx, websocket.MessageText, text) != nil {
		_ = s.conn.CloseNow()
	}
}
