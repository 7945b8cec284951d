package mediawiki

import (
	"bytes"

	"github.com/tributary/tributary/corpus/internal/window"
)

const (
	maxTag   = 64 << 10
	maxDepth = 64
	again    = "download or copy the file again"
	spaces   = " \t\r\n"
)

type tagKind int

const (
	endOfInput tagKind = iota
	startTag
	emptyTag // <name/>
	endTag
)

// A tag is valid until the scanner reads on.
type tag struct {
	kind       tagKind
	name       []byte
	attributes []byte
	size       int
}

func (t tag) opens(name string) bool {
	return (t.kind == startTag || t.kind == emptyTag) && string(t.name) == name
}

// attribute returns the value of an attribute, as it is written.
func (t tag) attribute(name string) (value []byte, found bool) {
	for rest := t.attributes; ; {
		key, after, _ := bytes.Cut(rest, []byte("="))
		if after = bytes.TrimLeft(after, spaces); len(after) == 0 {
			return nil, false
		}
		value, rest, _ = bytes.Cut(after[1:], after[:1])
		if string(bytes.Trim(key, spaces)) == name {
			return value, true
		}
	}
}

// A scanner reads as much of XML as dumps need. It checks that tags are
// balanced, but looks closely only at the text that it is asked for.
type scanner struct {
	w     *window.Window
	names []byte // of the elements that are open
}

// peek skips to the next tag and returns it, still in view.
func (s *scanner) peek() (tag, error) {
	for {
		i := bytes.IndexByte(s.w.Bytes(), '<')
		if i < 0 {
			if s.w.Skip(len(s.w.Bytes())); !s.w.More() {
				return tag{}, nil
			}
			continue
		}
		s.w.Skip(i)
		if !s.atAside() {
			return s.parseTag()
		}
		if err := s.skipAside(); err != nil {
			return tag{}, err
		}
	}
}

// parseTag parses the tag at the start of the view.
func (s *scanner) parseTag() (tag, error) {
	var quote byte
	for i := 1; i < maxTag; i++ {
		if i >= len(s.w.Bytes()) && !s.w.More() {
			return tag{}, s.cutShort()
		}
		switch c := s.w.Bytes()[i]; {
		case c > '>':
		case c == '<':
			return tag{}, s.w.Errorf(0, "the XML is damaged (a tag is not closed): %s", again)
		case quote != 0:
			if c == quote {
				quote = 0
			}
		case c == '"' || c == '\'':
			quote = c
		case c == '>':
			return splitTag(s.w.Bytes()[1:i]), nil
		}
	}
	return tag{}, s.w.Errorf(0, "the XML is damaged (a tag of over %d KiB): %s", maxTag>>10, again)
}

// splitTag takes apart what stands between < and >.
func splitTag(inside []byte) tag {
	t := tag{kind: startTag, size: len(inside) + 2}
	if n := len(inside); n > 0 && inside[0] == '/' {
		t.kind, inside = endTag, inside[1:]
	} else if n > 0 && inside[n-1] == '/' {
		t.kind, inside = emptyTag, inside[:n-1]
	}
	n := 0
	for n < len(inside) && !endsName(inside[n]) {
		n++
	}
	t.name, t.attributes = inside[:n], inside[n:]
	return t
}

func endsName(c byte) bool { return c <= ' ' || c == '>' || c == '/' }

// children calls visit for each child of the element that t opens. Both tags are
// still in view, and visit must read the whole child.
func (s *scanner) children(t tag, visit func(child tag) error) error {
	if s.w.Skip(t.size); t.kind == emptyTag {
		return nil
	}
	outer := len(s.names)
	s.names = append(s.names, t.name...)
	defer func() { s.names = s.names[:outer] }()
	for {
		child, err := s.peek()
		if err != nil {
			return err
		}
		if child.kind == endTag || child.kind == endOfInput || child.opens("page") {
			return s.close(child, s.names[outer:])
		}
		if err := visit(child); err != nil {
			return err
		}
	}
}

// close reads t, which must end the element of this name.
func (s *scanner) close(t tag, name []byte) error {
	if t.kind == endOfInput {
		return s.cutShort()
	}
	if t.kind != endTag || !bytes.Equal(t.name, name) {
		return s.w.Errorf(0, "the XML is damaged (%.40q where %.40q should be): %s", s.w.Bytes()[:t.size], "</"+string(name)+">", again)
	}
	s.w.Skip(t.size)
	return nil
}

// skip reads the element that t opens.
func (s *scanner) skip(t tag) error { return s.skipNested(t, 0) }

func (s *scanner) skipNested(t tag, depth int) error {
	if depth > maxDepth {
		return s.w.Errorf(0, "the XML is damaged (elements over %d deep): %s", maxDepth, again)
	}
	return s.children(t, func(child tag) error { return s.skipNested(child, depth+1) })
}

func (s *scanner) cutShort() error {
	return s.w.Errorf(len(s.w.Bytes()), "the dump is cut short, without its closing </mediawiki>: %s", again)
}
