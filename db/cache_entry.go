package db

import (
	"encoding/binary"

	"github.com/sessiond/sessiond/models"
)

// A cache entry is a session's values one after another. It never leaves the process.

func packSession(entry []byte, session *models.Session) []byte {
	p := packer{bytes: entry}
	p.session(session)
	return p.bytes
}

func unpackSession(id string, entry []byte) *models.Session {
	session := &models.Session{ID: id}
	p := packer{unpacking: true, bytes: entry, text: string(entry)}
	if p.session(session); session.User != nil {
		session.UserID = &session.User.ID
	}
	return session
}

// packer packs or unpacks each value that it is shown, so that one list of fields serves both ways.
type packer struct {
	unpacking bool
	bytes     []byte // so far when packing, and still to come when unpacking
	text      string // the whole entry, which all unpacked strings share
}

func (p *packer) session(s *models.Session) {
	v, agent := &s.Verified, &s.UserAgent
	for _, t := range [...]*models.Time{
		&s.CreationDate, &s.ChangeDate, &s.ExpirationDate, &s.ImportDate, &s.LastActiveAt,
		&v.User, &v.Password, &v.WebAuthN, &v.Intent, &v.TOTP, &v.OTPSMS, &v.OTPEmail, &v.RecoveryCode,
	} {
		p.number((*int64)(t))
	}
	p.number((*int64)(&s.Sequence))
	p.flag(&v.WebAuthNUser)
	p.blob(&s.TokenHash)
	p.string((*string)(&s.Creator))
	if present(p, &s.User) {
		p.string(&s.User.ID)
		p.string(&s.User.OrganizationID)
		p.string(&s.User.LoginName)
		p.string(&s.User.DisplayName)
		p.number((*int64)(&s.User.Methods))
	}
	for i := range length(p, &s.Metadata) {
		p.string(&s.Metadata[i].Key)
		p.blob(&s.Metadata[i].Value)
	}
	for _, text := range [...]**string{&agent.FingerprintID, &agent.IP, &agent.Description} {
		if present(p, text) {
			p.string(*text)
		}
	}
	for i := range length(p, &agent.Header) {
		header := &agent.Header[i]
		p.string(&header.Name)
		for j := range length(p, &header.Values) {
			p.string(&header.Values[j])
		}
	}
}

func (p *packer) number(n *int64) {
	if !p.unpacking {
		p.bytes = binary.AppendVarint(p.bytes, *n)
		return
	}
	value, size := binary.Varint(p.bytes)
	*n, p.bytes = value, p.bytes[size:]
}

func (p *packer) flag(set *bool) {
	var n int64
	if *set {
		n = 1
	}
	p.number(&n)
	*set = n == 1
}

func (p *packer) string(s *string) {
	size := int64(len(*s))
	if p.number(&size); !p.unpacking {
		p.bytes = append(p.bytes, *s...)
		return
	}
	*s, p.bytes = p.text[len(p.text)-len(p.bytes):][:size], p.bytes[size:]
}

func (p *packer) blob(b *[]byte) {
	s := string(*b)
	if p.string(&s); p.unpacking && s != "" {
		*b = []byte(s)
	}
}

// present handles whether a pointer is nil. Its target is the caller's to handle.
func present[T any](p *packer, pointer **T) bool {
	there := *pointer != nil
	if p.flag(&there); there && p.unpacking {
		*pointer = new(T)
	}
	return there
}

// length handles the length of a list. Its items are the caller's to handle.
func length[T any](p *packer, list *[]T) int64 {
	n := int64(len(*list))
	if p.number(&n); n > 0 && p.unpacking {
		*list = make([]T, n)
	}
	return n
}
