// Package charset tells how a text is encoded, and converts it to UTF-8.
// What does not fit the encoding is an error, never a replacement character.
package charset

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/transform"

	"github.com/tributary/tributary/internal/base/utf"
)

// UTF8 is the name of the encoding that needs no conversion.
const UTF8 = "utf-8"

// aliases holds names that Python and iconv know, without their hyphens.
var aliases = map[string]string{
	"utf8": UTF8, "utf8sig": UTF8, "utf16": "utf-16le", "utf16le": "utf-16le", "utf16be": "utf-16be",
	"utf32": "utf-32le", "utf32le": "utf-32le", "utf32be": "utf-32be",
	"macroman": "macintosh", "cp932": "shift_jis", "cp936": "gbk", "cp949": "euc-kr", "cp950": "big5", "cp874": "windows-874",
}

// Canonical returns the one name that this package uses for an encoding.
// As in browsers, Latin-1 and ASCII stand for windows-1252, which includes them.
func Canonical(name string) (string, error) {
	lower := strings.ToLower(strings.TrimSpace(name))
	bare := strings.NewReplacer("-", "", "_", "").Replace(lower)
	if alias, ok := aliases[bare]; ok {
		return alias, nil
	}
	for _, spelling := range []string{lower, bare, strings.ReplaceAll(lower, "_", "-")} {
		if e := lookUp(spelling); e != nil {
			if known, err := htmlindex.Name(e); err == nil {
				return known, nil
			}
			return spelling, nil
		}
	}
	return "", fmt.Errorf("%q is not a known encoding: try one such as windows-1252, utf-16le, shift_jis or gbk", name)
}

func lookUp(name string) encoding.Encoding {
	if e, err := htmlindex.Get(name); err == nil && e != encoding.Replacement {
		return e
	}
	e, _ := ianaindex.IANA.Encoding(name) // nil if unknown or not implemented
	return e
}

// NewReader converts from the encoding with a canonical name.
func NewReader(r io.Reader, name string) (io.Reader, error) {
	c := &converter{name: name}
	if w := utf.Wide(name); w != nil {
		c.Transformer = w
	} else if e := lookUp(name); e != nil {
		c.Transformer = strict{e.NewDecoder()}
	} else {
		return nil, fmt.Errorf("%q is not a known encoding", name)
	}
	return transform.NewReader(r, c), nil
}

// A converter says where its Transformer failed.
type converter struct {
	transform.Transformer
	name  string
	lines int
}

func (c *converter) Transform(dst, src []byte, atEOF bool) (nDst, nSrc int, err error) {
	nDst, nSrc, err = c.Transformer.Transform(dst, src, atEOF)
	c.lines += bytes.Count(dst[:nDst], []byte("\n"))
	if errors.Is(err, utf.ErrInvalid) {
		err = fmt.Errorf("line %d: the text is not %s, or is damaged: name its encoding with --encoding", c.lines+1, c.name)
	}
	return nDst, nSrc, err
}

// strict fails where a decoder writes the replacement character.
type strict struct{ transform.Transformer }

func (s strict) Transform(dst, src []byte, atEOF bool) (nDst, nSrc int, err error) {
	nDst, nSrc, err = s.Transformer.Transform(dst, src, atEOF)
	if i := bytes.Index(dst[:nDst], []byte("\uFFFD")); i >= 0 {
		return i, nSrc, utf.ErrInvalid
	}
	return nDst, nSrc, err
}
