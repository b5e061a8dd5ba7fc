package rest

import (
	"net/http"
	"net/url"

	"github.com/go-chi/chi/v5"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/sessiond/sessiond/internal/callers"
	"github.com/sessiond/sessiond/internal/telemetry"
	"github.com/sessiond/sessiond/internal/web"
	"github.com/sessiond/sessiond/models"
)

func (o operation) restHandler() http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		telemetry.Describe(r.Context(), "rest", o.rpc)
		body, err := o.serveREST(w, r)
		if err != nil {
			writeError(w, r, err)
			return
		}
		writeJSON(w, o.status, body)
	}
}

func (o operation) serveREST(w http.ResponseWriter, r *http.Request) (body []byte, err error) {
	defer recoverInto(&err)
	if _, err := callers.From(r.Context()); err != nil { // before any work on the body
		return nil, err
	}
	request := o.newRequest()
	if err := readRequest(w, r, request); err != nil {
		return nil, err
	}
	response, err := o.call(r.Context(), request)
	if err != nil {
		return nil, err
	}
	return protojson.Marshal(response)
}

// readRequest fills a message from the body, the query string and the path. The later source wins.
func readRequest(w http.ResponseWriter, r *http.Request, request proto.Message) error {
	if r.Method != http.MethodGet {
		body, err := web.ReadText(w, r)
		if err == nil {
			err = unmarshalJSON(body, request)
		}
		if err != nil {
			return err
		}
	}
	if r.Method == http.MethodGet || r.Method == http.MethodDelete {
		if err := readQuery(r.URL.RawQuery, request.ProtoReflect()); err != nil {
			return err
		}
	}
	params := chi.RouteContext(r.Context()).URLParams
	for i, name := range params.Keys {
		value := params.Values[i]
		if r.URL.RawPath != "" { // then chi has matched the escaped path
			value, _ = url.PathUnescape(value) // net/http has checked the escapes
		}
		setText(request.ProtoReflect(), name, value)
	}
	return nil
}

func readQuery(rawQuery string, request protoreflect.Message) error {
	if rawQuery == "" {
		return nil
	}
	query, err := url.ParseQuery(rawQuery)
	if err != nil {
		return models.Invalid("query string", "is not properly percent-encoded")
	}
	seen := map[protoreflect.FieldDescriptor]bool{}
	for name, values := range query {
		field := setText(request, name, values[0])
		if field != nil && (len(values) > 1 || seen[field]) {
			return models.Invalid(field.JSONName(), "is given more than once")
		}
		seen[field] = true
	}
	return nil
}

// setText sets the string field with this name and returns it, or nil if there is none.
func setText(message protoreflect.Message, name, value string) protoreflect.FieldDescriptor {
	field := fieldNamed(message.Descriptor(), name)
	if field == nil || field.Kind() != protoreflect.StringKind || field.IsList() {
		return nil
	}
	message.Set(field, protoreflect.ValueOfString(value))
	return field
}

var jsonContentType = []string{"application/json"}

func writeJSON(w http.ResponseWriter, status int, body []byte) {
	w.Header()["Content-Type"] = jsonContentType
	w.WriteHeader(status)
	_, _ = w.Write(body) // a client that has gone cannot be told
}
