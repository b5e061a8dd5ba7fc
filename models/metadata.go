package models

import (
	"bytes"
	"slices"
	"strings"
)

// Metadata is an application's own data on a session, sorted by key.
type Metadata []MetadataEntry

// MetadataEntry is one value of [Metadata].
type MetadataEntry struct {
	Key   string `json:"key"`
	Value []byte `json:"value"`
}

// Text is bytes that are shown as text, if they are UTF-8.
type Text []byte

// Text returns the value without copying it.
func (e MetadataEntry) Text() Text { return e.Value }

// With returns m with the changes applied. An empty value removes its key, and
// the last change to a key wins.
func (m Metadata) With(changes Metadata) Metadata {
	merged := slices.Concat(m, changes)
	slices.Reverse(merged)
	slices.SortStableFunc(merged, func(a, b MetadataEntry) int { return strings.Compare(a.Key, b.Key) })
	merged = slices.CompactFunc(merged, func(a, b MetadataEntry) bool { return a.Key == b.Key })
	return slices.DeleteFunc(merged, func(e MetadataEntry) bool { return len(e.Value) == 0 })
}

// Equal reports whether both hold the same entries.
func (m Metadata) Equal(other Metadata) bool {
	return slices.EqualFunc(m, other, func(a, b MetadataEntry) bool {
		return a.Key == b.Key && bytes.Equal(a.Value, b.Value)
	})
}

// Size is the number of bytes in all keys and values.
func (m Metadata) Size() (size int) {
	for _, entry := range m {
		size += len(entry.Key) + len(entry.Value)
	}
	return size
}
