package mediawiki

import (
	"bytes"
	"strconv"
	"unicode/utf8"

	"github.com/tributary/tributary/corpus/internal/window"
)

// text reads the element that t opens, and returns its decoded text in dst's memory.
func (s *scanner) text(dst []byte, t tag) ([]byte, error) {
	dst = dst[:0]
	if s.w.Skip(t.size); t.kind == emptyTag {
		return dst, nil
	}
	outer := len(s.names)
	s.names = append(s.names, t.name...)
	defer func() { s.names = s.names[:outer] }()
	for {
		var err error
		if dst, err = s.appendCharacters(dst); err != nil {
			return nil, err
		}
		if !s.atAside() {
			break
		}
		if dst, err = s.appendAside(dst); err != nil {
			return nil, err
		}
	}
	end, err := s.parseTag()
	if err != nil {
		return nil, err
	}
	return dst, s.close(end, s.names[outer:])
}

// appendCharacters decodes up to the next <.
func (s *scanner) appendCharacters(dst []byte) ([]byte, error) {
	n := s.w.Index("<", 0, window.MaxSpan)
	if n < 0 {
		return nil, s.unended()
	}
	if len(dst)+n > window.MaxSpan {
		return nil, s.tooLarge()
	}
	if err := s.w.CheckUTF8(n); err != nil {
		return nil, err
	}
	raw := s.w.Bytes()[:n]
	if i := bytes.IndexByte(raw, 0); i >= 0 {
		return nil, s.w.Errorf(i, "the XML is damaged (a zero byte): %s", again)
	}
	dst, bad := appendUnescaped(dst, raw)
	if bad >= 0 {
		return nil, s.w.Errorf(bad, "the XML is damaged (%.10q is not an escape such as &amp;): %s", raw[bad:], again)
	}
	s.w.Skip(n)
	return dst, nil
}

func (s *scanner) appendAside(dst []byte) ([]byte, error) {
	text, size, err := s.aside()
	if err == nil {
		err = s.w.CheckUTF8(size)
	}
	if err != nil {
		return nil, err
	}
	s.w.Skip(size)
	return appendLines(dst, text), nil
}

// appendUnescaped also returns the index of an escape that is wrong, or -1.
func appendUnescaped(dst, raw []byte) (_ []byte, bad int) {
	hasReturns := bytes.IndexByte(raw, '\r') >= 0
	for rest := raw; ; {
		n := bytes.IndexByte(rest, '&')
		if n < 0 {
			return appendLines(dst, rest), -1
		}
		if hasReturns {
			dst = appendLines(dst, rest[:n])
		} else {
			dst = append(dst, rest[:n]...)
		}
		r, size := unescape(rest[n:])
		if size == 0 {
			return nil, len(raw) - len(rest) + n
		}
		dst, rest = utf8.AppendRune(dst, r), rest[n+size:]
	}
}

// appendLines turns CRLF and CR into LF, as XML demands.
func appendLines(dst, text []byte) []byte {
	for {
		line, rest, found := bytes.Cut(text, []byte("\r"))
		if dst = append(dst, line...); !found {
			return dst
		}
		dst, text = append(dst, '\n'), bytes.TrimPrefix(rest, []byte("\n"))
	}
}

// unescape decodes the escape that text starts with. Its size is 0 if there is none.
func unescape(text []byte) (r rune, size int) {
	is := func(escape string) bool { return len(text) >= len(escape) && string(text[:len(escape)]) == escape }
	switch {
	case is("&lt;"):
		return '<', 4
	case is("&gt;"):
		return '>', 4
	case is("&quot;"):
		return '"', 6
	case is("&amp;"):
		return '&', 5
	case is("&apos;"):
		return '\'', 6
	case is("&#x"):
		return unescapeNumber(text, 3, 16)
	case is("&#"):
		return unescapeNumber(text, 2, 10)
	}
	return 0, 0
}

func unescapeNumber(text []byte, start, base int) (r rune, size int) {
	end := bytes.IndexByte(text[:min(len(text), 32)], ';')
	if end < 0 {
		return 0, 0
	}
	n, err := strconv.ParseUint(string(text[start:end]), base, 31)
	if err != nil || n == 0 || !utf8.ValidRune(rune(n)) {
		return 0, 0
	}
	return rune(n), end + 1
}
