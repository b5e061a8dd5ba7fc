package bench

import (
	"bufio"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/coder/websocket"
	"github.com/coder/websocket/wsjson"

	kit "github.com/sessiond/sessiond/internal/testkit"
)

// subscribe opens a connection of its own, and returns what arrives on it.
type subscribe func(b *testing.B, url, token string, operation kit.J) io.ReadCloser

func overSSE(b *testing.B, url, token string, operation kit.J) io.ReadCloser {
	request, err := http.NewRequest(http.MethodPost, url, strings.NewReader(kit.JSON(operation)))
	kit.Check(b, err)
	request.Header = http.Header{"Accept": {"text/event-stream"}, "Content-Type": {"application/json"}, "Authorization": {"Bearer " + token}}
	response, err := http.DefaultClient.Do(request)
	kit.Check(b, err)
	return response.Body
}

func overWebSocket(b *testing.B, url, token string, operation kit.J) io.ReadCloser {
	conn, _, err := websocket.Dial(b.Context(), url, &websocket.DialOptions{Subprotocols: []string{"graphql-transport-ws"}}) //nolint:bodyclose // the library does
	kit.Check(b, err)
	kit.Check(b, wsjson.Write(b.Context(), conn, kit.J{"type": "connection_init", "payload": kit.J{"authorization": "Bearer " + token}}))
	kit.Check(b, wsjson.Write(b.Context(), conn, kit.J{"type": "subscribe", "id": "1", "payload": operation}))
	return websocket.NetConn(b.Context(), conn, websocket.MessageText)
}

func await(b *testing.B, events *bufio.Reader, eventType string) {
	for {
		text, err := events.ReadString('}')
		kit.Check(b, err)
		if strings.Contains(text, eventType) {
			return
		}
	}
}

// openStreams has each of many sessions watch itself, and then deletes some of them, one at a time.
func (r *run) openStreams(open subscribe) func(*node) string {
	return func(n *node) string {
		const deleteEvery = 25
		const query = `subscription($id: ID!) { sessionEvents(id: $id) { type } }`
		var (
			paths   []string
			streams []*bufio.Reader
		)
		r.watched += r.streams // the earlier ones are no longer all there
		for _, line := range n.data.lines(r.watched)[r.watched-r.streams:] {
			id, token := filled("{id}", line), filled("{token}", line)
			stream := open(r.B, n.URL+"/graphql", token, kit.J{"query": query, "variables": kit.J{"id": id}})
			defer stream.Close()
			paths, streams = append(paths, "/v2/sessions/"+id), append(streams, bufio.NewReader(stream))
			await(r.B, streams[len(streams)-1], "CURRENT")
		}
		time.Sleep(r.duration)
		var delays []time.Duration
		for i := 0; i < len(paths); i += deleteEvery {
			start := time.Now()
			n.Delete(paths[i], nil).OK()
			await(r.B, streams[i], "ENDED")
			delays = append(delays, time.Since(start))
			time.Sleep(10 * time.Millisecond) // so that some meet a poll
		}
		slices.Sort(delays)
		return fmt.Sprintf("%d streams in %d MiB; from delete to event %s, at worst %s",
			len(streams), n.PeakMiB(r), millis(delays[len(delays)/2]), millis(slices.Max(delays)))
	}
}
