package jsonl

import (
	"bytes"
	"strings"
)

const maxDepth = 1000

// A parser checks a record and collects the strings at a path, in one pass.
// An array on the path stands for all its elements. Methods report whether the JSON is valid.
type parser struct {
	data  []byte
	pos   int
	text  []byte // the strings found, a line break between them
	found bool
	key   []byte
}

// A path is what remains to be matched. It is empty at the field.
type path struct {
	rest string
	live bool
}

// into returns the path below a key. A key may itself have dots.
func (p path) into(key []byte) path {
	if len(p.rest) < len(key) || p.rest[:len(key)] != string(key) || p.rest == "" {
		return path{}
	}
	rest, dotted := strings.CutPrefix(p.rest[len(key):], ".")
	return path{rest, dotted || rest == ""}
}

func (p *parser) parse(record []byte, field string) bool {
	*p = parser{data: record, text: p.text[:0], key: p.key}
	return p.next() == '{' && p.value(path{field, true}, 0) && p.next() == 0 && p.pos == len(record)
}

// next skips space and returns the byte after it, or 0 at the end.
func (p *parser) next() byte {
	for ; p.pos < len(p.data); p.pos++ {
		if c := p.data[p.pos]; c != ' ' && c != '\t' && c != '\r' && c != '\n' {
			return c
		}
	}
	return 0
}

// accept reads c if it comes next.
func (p *parser) accept(c byte) bool {
	if p.next() != c {
		return false
	}
	p.pos++
	return true
}

func (p *parser) value(at path, depth int) bool {
	switch {
	case depth > maxDepth:
		return false
	case p.accept('{'):
		return p.list('}', func() bool { return p.member(at, depth+1) })
	case p.accept('['):
		return p.list(']', func() bool { return p.value(at, depth+1) })
	case !p.accept('"'):
		return p.scalar()
	case !at.live || at.rest != "":
		return p.string(nil)
	}
	if p.found {
		p.text = append(p.text, '\n')
	}
	p.found = true
	return p.string(&p.text)
}

func (p *parser) list(closer byte, item func() bool) bool {
	if p.accept(closer) {
		return true
	}
	for item() {
		if !p.accept(',') {
			return p.accept(closer)
		}
	}
	return false
}

func (p *parser) member(at path, depth int) bool {
	p.key = p.key[:0]
	return p.accept('"') && p.string(&p.key) && p.accept(':') && p.value(at.into(p.key), depth)
}

// Python writes the last three for numbers that JSON lacks.
var literals = []string{"true", "false", "null", "NaN", "Infinity", "-Infinity"}

func (p *parser) scalar() bool {
	for _, literal := range literals {
		if bytes.HasPrefix(p.data[p.pos:], []byte(literal)) {
			p.pos += len(literal)
			return true
		}
	}
	const digits = "0123456789"
	p.take("-", 1)
	if !p.take("0", 1) && !p.take(digits, len(p.data)) {
		return false
	}
	if p.take(".", 1) && !p.take(digits, len(p.data)) {
		return false
	}
	if p.take("eE", 1) {
		p.take("+-", 1)
		return p.take(digits, len(p.data))
	}
	return true
}

// take reads up to most bytes that are in set, and reports whether there were any.
func (p *parser) take(set string, most int) bool {
	start := p.pos
	for p.pos < len(p.data) && p.pos-start < most && strings.IndexByte(set, p.data[p.pos]) >= 0 {
		p.pos++
	}
	return p.pos > start
}
