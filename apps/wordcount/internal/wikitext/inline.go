package wikitext

import (
	"bytes"
	"html"
	"strings"
	"unicode"
)

var inlineMarks = setOf("[]'&:_\x00")

// inline writes text, which is a line or part of one.
func (s *Stripper) inline(text []byte) {
	for whole, settled := text, false; ; {
		i := inlineMarks.index(text)
		s.out = append(s.out, text[:i]...)
		if i == len(text) {
			return
		}
		text = text[i:]
		if !settled && hasPrefix(text, "'''") {
			settleQuotes(whole)
			settled = true
		}
		n := s.markup(text)
		if n == 0 {
			s.out, n = append(s.out, text[0]), 1
		}
		text = text[n:]
	}
}

// markup handles the start of text. Like the methods that it calls, it returns
// how many bytes it has used, or 0 if it is no markup after all.
func (s *Stripper) markup(text []byte) int {
	switch text[0] {
	case '[':
		if hasPrefix(text, "[[") {
			return s.link(text)
		}
		for _, start := range []string{"//", "mailto:", "news:", "tel:", "urn:", "geo:", "magnet:", "xmpp:"} { // those without "://"
			if hasPrefix(text[1:], start) {
				return s.skipURL(text)
			}
		}
	case ']':
		if hasPrefix(text, "]]") {
			return 2 // leaves no gap, so that a link's trail joins its label
		}
	case '\'':
		return s.quotes(text)
	case '&':
		return s.entity(text)
	case ':':
		if n := s.url(text); n > 0 || !s.inTerm {
			return n
		}
		s.out, s.inTerm = append(s.out, edge), false
		return 1
	case '_':
		return magicWord(text)
	case seam:
		return 1
	}
	return 0
}

// url drops an address whose "://" starts text, and takes back its scheme.
func (s *Stripper) url(text []byte) int {
	if !hasPrefix(text, "://") {
		return 0
	}
	for _, scheme := range []string{"https", "http", "sftp", "ftps", "ftp", "git", "gopher", "ircs", "irc", "mms", "nntp", "ssh", "svn", "telnet"} {
		if start := len(s.out) - len(scheme); start >= 0 && equalFold(s.out[start:], scheme) {
			s.out = s.out[:start]
			return s.skipURL(text)
		}
	}
	return 0
}

var afterURL = setOf(" \t\r\n\f[]<>\"\x00")

func (s *Stripper) skipURL(text []byte) int {
	s.out = append(s.out, ' ')
	return 1 + afterURL.index(text[1:])
}

// magicWord measures a switch such as __NOTOC__, in any language.
func magicWord(text []byte) int {
	const longest = 80
	if !hasPrefix(text, "__") {
		return 0
	}
	name, _, closed := bytes.Cut(text[2:min(len(text), longest)], []byte("__"))
	if !closed || len(name) < 3 || name[0] == '_' {
		return 0
	}
	if equalFold(name, "notoc") || equalFold(name, "toc") ||
		!bytes.ContainsFunc(name, func(r rune) bool { return r != '_' && (!unicode.IsLetter(r) || unicode.IsLower(r)) }) {
		return len(name) + 4
	}
	return 0
}

// entity decodes a character reference.
func (s *Stripper) entity(text []byte) int {
	const longest, mostCached = 40, 4096
	text = text[:min(len(text), longest)]
	n := 1
	if hasPrefix(text, "&#") {
		n++
	}
	n += alnumLength(text[n:])
	if !hasPrefix(text[n:], ";") {
		return 0
	}
	n++
	decoded, ok := s.entities[string(text[:n])]
	if !ok {
		if s.entities == nil || len(s.entities) >= mostCached {
			s.entities = map[string]string{}
		}
		decoded = decodeEntity(string(text[:n]))
		s.entities[string(text[:n])] = decoded
	}
	s.out = append(s.out, decoded...)
	return n
}

func decodeEntity(entity string) string {
	decoded := html.UnescapeString(entity)
	switch {
	case decoded == "\u00a0":
		return " " // divides words in the same way, and is ASCII
	case len(decoded) > 1 && strings.HasSuffix(decoded, ";"):
		return entity // only a prefix of the name is known
	}
	return decoded
}
