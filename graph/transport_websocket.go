package graph

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"net"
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
	conn, err := websocket.Accept(smallBuffers{w}, r, &websocket.AcceptOptions{Subprotocols: []string{subprotocol}, InsecureSkipVerify: true}) // checked above
	if err != nil {
		t.open.Add(-1)
		return // Accept has answered
	}
	conn.SetReadLimit(web.MaxBodyBytes)
	// The socket outlives this request, which frees the server's goroutine and its larger stack.
	ctx, done := web.UntilShutdown(context.WithoutCancel(r.Context()))
	s := &socket{conn: conn, executor: executor, bearer: callers.BearerToken(r.Header.Get("Authorization")), running: map[string]*running{}}
	s.serve(ctx, func() {
		done()
		t.open.Add(-1)
	})
}

// relay calls step until it returns false, and then end. Each call gets a new goroutine:
// a stack that has grown stays large, and most of a stream's life is spent waiting.
func relay(step func() bool, end func()) {
	go func() {
		if step() {
			relay(step, end)
		} else {
			end()
		}
	}()
}

// smallBuffers hands a connection over without the server's buffers, which would be a third of a stream's memory.
type smallBuffers struct{ http.ResponseWriter }

func (s smallBuffers) Hijack() (net.Conn, *bufio.ReadWriter, error) {
	const size = 256
	conn, buffers, err := http.NewResponseController(s.ResponseWriter).Hijack()
	if err != nil || buffers.Reader.Buffered() > 0 {
		return conn, buffers, err
	}
	return conn, bufio.NewReadWriter(bufio.NewReaderSize(conn, size), bufio.NewWriterSize(conn, size)), nil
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

// serve reads messages in the background, and calls end once the socket is closed.
func (s *socket) serve(ctx context.Context, end func()) {
	s.idle = time.AfterFunc(web.HeaderTimeout, func() { _ = s.conn.Close(closeInitTimeout, "No operation in time") })
	stopHeartbeat := every(keepAliveInterval, func() { s.send(socketMessage{Type: "pong"}) }) // needs no answer
	forgetShutdown := context.AfterFunc(ctx, func() { _ = s.conn.Close(websocket.StatusGoingAway, "The server is shutting down") })
	relay(func() bool {
		code, reason := closeSubprotocol, "Subprotocol not acceptable"
		if s.conn.Subprotocol() == subprotocol {
			_, text, err := s.conn.Read(context.Background())
			if err != nil {
				return false
			}
			code, reason = s.handle(ctx, text)
		}
		if code != 0 {
			_ = s.conn.Close(code, reason)
		}
		return code == 0
	}, func() {
		forgetShutdown()
		stopHeartbeat()
		s.idle.Stop()
		_ = s.conn.CloseNow()
		end()
	})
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
		s.operate(ctx, message.ID, this, &params)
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

// operate starts one operation as a request of its own, with the bearer verified afresh.
func (s *socket) operate(ctx context.Context, id string, this *running, params *graphql.RawParams) {
	ctx, report := telemetry.Nested(ctx, protocol, "invalid")
	ctx = graphql.StartOperationTrace(callers.WithToken(ctx, s.bearer))
	last := socketMessage{ID: id, Type: "complete"}
	var next graphql.ResponseHandler
	relay(func() (more bool) {
		defer func() {
			if recovered := recover(); recovered != nil {
				last = errorMessage(id, s.executor.DispatchError(ctx, gqlerror.List{gqlerror.Wrap(telemetry.Panic(recovered))}))
			}
		}()
		if next == nil {
			operation, faults := s.executor.CreateOperationContext(ctx, params)
			if faults != nil {
				last = errorMessage(id, s.executor.DispatchError(ctx, faults))
				return false
			}
			next, ctx = s.executor.DispatchOperation(ctx, operation)
		}
		response := next(ctx)
		if response != nil {
			s.send(socketMessage{ID: id, Type: "next", Payload: encodeResponse(response)})
		}
		return response != nil
	}, func() {
		if cutShort := ctx.Err() != nil; s.finish(id, this) && !cutShort {
			s.send(last)
		}
		report()
	})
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
