// Package record holds what the readers of JSON Lines, tables and crawls find in one record.
package record

import (
	"bytes"
	"strconv"
)

// A Record is valid until its reader reads on.
type Record struct {
	Text         []byte // the strings at the field, with a line break between them
	HasText      bool
	Namespace    int
	HasNamespace bool
	Language     []byte // as it is written
}

// Reset empties the record, and keeps its buffers.
func (r *Record) Reset() { *r = Record{Text: r.Text[:0], Language: r.Language[:0]} }

// Add adds a string to the text.
func (r *Record) Add(text []byte) {
	if r.HasText {
		r.Text = append(r.Text, '\n')
	}
	r.Text, r.HasText = append(r.Text, text...), true
}

// A Fact is what a key or a column says about the text beside it.
type Fact uint8

// The facts that are read.
const (
	None Fact = iota
	Namespace
	Language
	Address // which names a language if it is a wiki's
)

// Identifier is the key under which Wikimedia Enterprise nests the value of a fact.
const Identifier = "identifier"

// FactOf returns the fact that a key or a column of this name gives.
func FactOf(name []byte) Fact {
	switch string(name) {
	case "namespace":
		return Namespace
	case "language", "lang", "in_language":
		return Language
	case "url":
		return Address
	}
	return None
}

// Learn takes in a fact, unless its value makes no sense.
func (r *Record) Learn(fact Fact, value []byte) {
	switch {
	case len(value) == 0:
	case fact == Namespace:
		if n, err := strconv.Atoi(string(value)); err == nil {
			r.Namespace, r.HasNamespace = n, true
		}
	case fact == Language:
		r.Language = append(r.Language[:0], value...)
	case fact == Address && len(r.Language) == 0:
		_, host, _ := bytes.Cut(value, []byte("//"))
		if code, domain, _ := bytes.Cut(host, []byte(".")); bytes.HasPrefix(domain, []byte("wikipedia.org/")) {
			r.Language = append(r.Language, code...)
		}
	}
}
