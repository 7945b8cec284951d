// Package wikitext reduces MediaWiki markup to the text that a reader of the page sees.
//
// The result is for splitting into words: spacing and punctuation are not
// faithful, and templates are dropped, not expanded. Like MediaWiki, it works in
// two passes. The first (preprocess.go) removes what nests and spans lines:
// comments, templates and tags. The second reads a line at a time: tables
// (table.go), links (link.go) and the rest (inline.go).
//
// Both take linear time on any input. Markup that is never closed is read as text.
package wikitext

import "bytes"

// A Stripper removes markup. Its zero value is ready for use by one goroutine at a time.
type Stripper struct {
	// The wiki's own names for its file and category namespaces. The English ones always work.
	File, Category string

	pre      preprocessor
	out      []byte
	entities map[string]string

	// The state of the current line.
	bold         bool
	inCaption    bool
	unclosedFile bool
}

// Strip returns the visible text of page. It is valid until the next call.
func (s *Stripper) Strip(page []byte) []byte {
	s.out = s.out[:0]
	for line := range bytes.Lines(s.pre.run(page)) {
		s.bold, s.unclosedFile = false, false
		if !s.tableLine(line) {
			s.inline(line)
		}
	}
	return s.out
}

// A byteSet is a set that is quick to test.
type byteSet [256]bool

func setOf(members string) (set byteSet) {
	for _, c := range []byte(members) {
		set[c] = true
	}
	return set
}

// index returns the position of the first member in text, or len(text).
func (set *byteSet) index(text []byte) int {
	i := 0
	for ; i+4 <= len(text); i += 4 {
		if four := text[i : i+4]; set[four[0]] || set[four[1]] || set[four[2]] || set[four[3]] {
			break
		}
	}
	for i < len(text) && !set[text[i]] {
		i++
	}
	return i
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
