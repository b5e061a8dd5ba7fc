package models

import (
	"bytes"
	"time"
)

// Time is an instant in microseconds since 1970, UTC. Zero means "never".
// Being an integer, it compares and sorts alike in Go and in every database.
type Time int64

// TimeOf cuts t to microseconds.
func TimeOf(t time.Time) Time { return Time(t.UnixMicro()) }

// Std returns t as a [time.Time] in UTC.
func (t Time) Std() time.Time { return time.UnixMicro(int64(t)).UTC() }

// Add returns t+d.
func (t Time) Add(d time.Duration) Time { return t + Time(d.Microseconds()) }

// Sub returns t-earlier.
func (t Time) Sub(earlier Time) time.Duration { return t.Std().Sub(earlier.Std()) }

// String spells t as proto3 JSON does: RFC 3339 with 0, 3 or 6 decimals.
func (t Time) String() string { return string(t.AppendTo(nil)) }

// AppendTo appends [Time.String] to b.
func (t Time) AppendTo(b []byte) []byte {
	b = t.Std().AppendFormat(b, time.RFC3339Nano) // the fastest layout; it trims all trailing zeros
	b = b[:len(b)-1]
	if t%1e6 != 0 {
		for decimals := len(b) - bytes.LastIndexByte(b, '.') - 1; decimals%3 != 0; decimals++ {
			b = append(b, '0')
		}
	}
	return append(b, 'Z')
}

// Clock tells the time. An operation reads it once.
type Clock func() Time

// SystemClock is the machine's [Clock].
func SystemClock() Time { return TimeOf(time.Now()) }
