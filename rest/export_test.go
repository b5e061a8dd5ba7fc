package rest

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	kit "github.com/sessiond/sessiond/internal/testkit"
)

const (
	first  = `{"id":"é1","creationDate":"2026-01-01T00:00:00Z"}`
	second = `{"creation_date":"2026-01-01T01:00:00+01:00","id":"2","unknown":{"sessions":[]}}`
)

func readIDs(text string) (ids []string, err error) {
	for session, err := range ReadExport(strings.NewReader(text)) {
		if err != nil {
			return ids, err
		}
		ids = append(ids, session.ID)
	}
	return ids, nil
}

var exportShapes = []string{
	`{"details":{"totalResult":"2"},"sessions":[` + first + `,` + second + `]}`,
	`[` + first + `,` + second + `]`,
	`[{"session":` + first + `},{"sessions":[` + second + `]}]`,
	first + "\r\n\r\n" + second + "\r\n",
	`{"session":` + first + "}\n" + `{"details":{}}` + "\n[]\n[" + second + "]",
}

func TestEveryShapeInEveryEncoding(t *testing.T) {
	for _, shape := range exportShapes {
		spellings := []string{shape, "\ufeff" + shape}
		for _, order := range []unicode.Endianness{unicode.LittleEndian, unicode.BigEndian} {
			for _, mark := range []unicode.BOMPolicy{unicode.UseBOM, unicode.IgnoreBOM} {
				wide, err := unicode.UTF16(order, mark).NewEncoder().String(shape)
				kit.Check(t, err)
				spellings = append(spellings, wide)
			}
		}
		for _, text := range spellings {
			ids, err := readIDs(text)
			kit.Check(t, err)
			kit.Equal(t, ids, []string{"é1", "2"})
		}
	}
}

func TestFaultsNameTheRecordAndField(t *testing.T) {
	const start = `{"id":"x","creationDate":"2026-01-01T00:00:00Z",`
	for text, want := range map[string]string{
		" \n":       "record 1: the input is empty",
		"id,date\n": "record 1: not valid JSON",
		`{"code":16,"message":"no bearer","details":[]}`:     "record 1: this is an error reply",
		`{"details":{},"result":[{}]}`:                       "record 1: expected a JSON object",
		`{}`:                                                 "record 1: id: is missing",
		`{"sessions":{}}`:                                    "record 1: sessions: must be a JSON array",
		`{"sessions":[` + first:                              "record 2: the input ends",
		`[` + first + `,7]`:                                  "record 2: expected a JSON object",
		first + `{"id":"x"}`:                                 "record 2: creationDate: is missing",
		"{\"id\":\"\xe9\"}":                                  "record 1: id: is not UTF-8",
		start + `"sequence":"-1"}`:                           "record 1: sequence: must be a whole number",
		start + `"sequence":"18446744073709551615"}`:         "record 1: sequence: is too large",
		start + `"expirationDate":"1970-01-01T00:00:00Z"}`:   "record 1: expirationDate: must be after",
		start + `"factors":{"user":{"id":"u"}}}`:             "record 1: factors.user.verifiedAt: is missing",
		start + `"factors":{"totp":{"verifiedAt":"today"}}}`: "record 1: factors.totp.verifiedAt: must be an RFC 3339 time",
		start + `"factors":{"totp":{"verifiedAt":"2026-01-01T00:00:00Z"}}}`: "record 1: factors.user: is missing",
		first + `{"id":"` + strings.Repeat("x", 2*maxRecordBytes):           "record 2: it exceeds the limit",
	} {
		_, err := readIDs(text)
		if err == nil {
			t.Fatalf("no error, want %s", want)
		}
		kit.Contains(t, err.Error(), want)
	}
}

func FuzzReadExport(f *testing.F) {
	for _, shape := range exportShapes {
		f.Add(shape)
		f.Add(shape[:len(shape)/2])
	}
	f.Fuzz(func(t *testing.T, text string) {
		for session, err := range ReadExport(strings.NewReader(text)) {
			if err != nil {
				kit.Contains(t, err.Error(), "record ")
			} else if session.ID == "" || session.CreationDate <= 0 {
				t.Fatalf("accepted %+v", session)
			}
		}
	})
}
