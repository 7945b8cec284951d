package jsonl

import (
	"bytes"
	"strings"

	"github.com/tributary/tributary/corpus/internal/record"
)

const maxDepth = 1000

// A parser checks a record and collects the strings at a path, in one pass.
// An array on the path stands for all its elements. Methods report whether the JSON is valid.
type parser struct {
	data []byte
	pos  int
	key  []byte
	fact []byte // of a fact
	record.Record
}

// A path is what remains to be matched. It is empty at the field.
type path struct {
	rest string
	live bool
	fact record.Fact // that the value here gives, whether or not it is on the way to the field
}

// into returns the path below a key. A key may itself have dots.
func (p path) into(key []byte) path {
	if len(p.rest) < len(key) || p.rest[:len(key)] != string(key) || p.rest == "" {
		return path{}
	}
	rest, dotted := strings.CutPrefix(p.rest[len(key):], ".")
	return path{rest: rest, live: dotted || rest == ""}
}

func (p *parser) parse(object []byte, field string) bool {
	p.data, p.pos = object, 0
	p.Reset()
	return p.next() == '{' && p.value(path{rest: field, live: true}, 0) && p.next() == 0 && p.pos == len(object)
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
		start := p.pos
		valid := p.scalar()
		if at.fact == record.Namespace {
			p.Learn(at.fact, p.data[start:p.pos])
		}
		return valid
	case at.live && at.rest == "":
		p.Add(nil)
		return p.string(&p.Text)
	case at.fact == record.None || at.fact == record.Namespace:
		return p.string(nil)
	}
	p.fact = p.fact[:0]
	valid := p.string(&p.fact)
	p.Learn(at.fact, p.fact)
	return valid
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
	if !p.accept('"') || !p.string(&p.key) || !p.accept(':') {
		return false
	}
	below := at.into(p.key)
	if depth == 1 {
		below.fact = record.FactOf(p.key)
	} else if depth == 2 && string(p.key) == record.Identifier {
		below.fact = at.fact
	}
	return p.value(below, depth)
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
