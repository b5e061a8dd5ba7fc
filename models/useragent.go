package models

import (
	"strings"

	"github.com/mileusna/useragent"
)

// UserAgent is the device that a session belongs to, as the application described it.
type UserAgent struct {
	FingerprintID *string
	IP            *string
	Description   *string
	Header        []Header `gorm:"serializer:json;not null"`
}

// IsZero reports whether nothing is known of the device.
func (a *UserAgent) IsZero() bool {
	return a.FingerprintID == nil && a.IP == nil && a.Description == nil && len(a.Header) == 0
}

// Browser returns the browser that the User-Agent header names, if any.
func (a *UserAgent) Browser() *string { return known(a.parsed().Name) }

// OS returns the operating system that the User-Agent header names, if any.
func (a *UserAgent) OS() *string { return known(a.parsed().OS) }

func (a *UserAgent) parsed() useragent.UserAgent {
	const longest = 512
	for _, header := range a.Header {
		if strings.EqualFold(header.Name, "User-Agent") && len(header.Values) > 0 {
			text := strings.Join(header.Values, ", ") // some clients split a header at its commas
			if parsed := useragent.Parse(strings.ToValidUTF8(text[:min(len(text), longest)], "")); !parsed.IsUnknown() {
				return parsed
			}
		}
	}
	return useragent.UserAgent{}
}

func known(name string) *string {
	if name == "" {
		return nil
	}
	return &name
}

// Headers is a device's request headers, sorted by name.
type Headers []Header

// Header is one HTTP header. Its name keeps its letter case.
type Header struct {
	Name   string   `json:"name"`
	Values []string `json:"values,omitempty"`
}

// Size is the number of bytes that the headers would take in a request.
func (h Headers) Size() (size int) {
	const separator = len(", ")
	for _, header := range h {
		size += len(header.Name)
		for _, value := range header.Values {
			size += separator + len(value)
		}
	}
	return size
}
