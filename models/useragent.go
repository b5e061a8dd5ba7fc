package models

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
