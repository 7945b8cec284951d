package wikitext

import (
	"bytes"
)

// A byteSet is a set that is quick to test. It holds 1 for a member.
type byteSet [256]uint8

func setOf(members string) (set byteSet) {
	for _, c := range []byte(members) {
		set[c] = 1
	}
	return set
}

func (set *byteSet) has(c byte) bool { return set[c] != 0 }

// index returns the position of the first member in text, or len(text).
func (set *byteSet) index(text []byte) int {
	i := 0
	for ; i+4 <= len(text); i += 4 {
		if four := text[i : i+4]; set[four[0]]|set[four[1]]|set[four[2]]|set[four[3]] != 0 {
			break
		}
	}
	for i < len(text) && set[text[i]] == 0 {
		i++
	}
	return i
}

// trim returns text without the members at its ends.
func (set *byteSet) trim(text []byte) []byte {
	for len(text) > 0 && set.has(text[len(text)-1]) {
		text = text[:len(text)-1]
	}
	return set.skip(text)
}

// skip returns text without the members at its start.
func (set *byteSet) skip(text []byte) []byte {
	for len(text) > 0 && set.has(text[0]) {
		text = text[1:]
	}
	return text
}

func hasPrefix(text []byte, prefix string) bool {
	return len(text) >= len(prefix) && string(text[:len(prefix)]) == prefix
}

func equalFold(text []byte, name string) bool { return bytes.EqualFold(text, []byte(name)) }

// runLength returns how often the first byte of text repeats, itself included.
func runLength(text []byte) int {
	n := 1
	for n < len(text) && text[n] == text[0] {
		n++
	}
	return n
}

func isLetter(c byte) bool { return (c|0x20)-'a' < 26 }

func isDigit(c byte) bool { return c-'0' < 10 }

// alnumLength returns how many ASCII letters and digits text starts with.
func alnumLength(text []byte) int {
	n := 0
	for n < len(text) && (isLetter(text[n]) || isDigit(text[n])) {
		n++
	}
	return n
}
