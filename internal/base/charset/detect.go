package charset

import (
	"bytes"
	"regexp"
	"unicode/utf8"

	"github.com/tributary/tributary/internal/base/utf"
)

var declaration = regexp.MustCompile(`^<\?xml[^>]*\sencoding\s*=\s*["']([\w.:-]+)["']`)

// Detect returns the canonical name of the encoding of a text that starts with head.
// Given is the canonical name that the user gave, or empty. It yields to what the
// text itself shows beyond doubt, so that one job can read files of both kinds.
func Detect(head []byte, given string) string {
	if name := utf.Marked(head); name != "" {
		return name
	}
	if utf.Wide(given) == nil {
		if name := unmarkedUTF16(head); name != "" {
			return name
		}
	}
	if match := declaration.FindSubmatch(head[:min(len(head), 200)]); match != nil {
		// A declaration of UTF-8 is often boilerplate, and a wide one cannot be true of these bytes.
		name, err := Canonical(string(match[1]))
		if err == nil && utf.Wide(name) == nil && name != UTF8 {
			given = name
		}
	}
	if given == "" || showsUTF8(head) {
		return UTF8
	}
	return given
}

// showsUTF8 reports whether head is UTF-8 and not just ASCII, which text in
// another encoding all but never is.
func showsUTF8(head []byte) bool {
	beyondASCII := false
	for len(head) > 0 {
		r, size := utf8.DecodeRune(head)
		if r == 0 || r == utf8.RuneError && size == 1 {
			return beyondASCII && !utf8.FullRune(head) // head may end inside a character
		}
		beyondASCII, head = beyondASCII || size > 1, head[size:]
	}
	return beyondASCII
}

// unmarkedUTF16 recognises UTF-16 by the zeros in its spaces and Latin letters.
func unmarkedUTF16(head []byte) string {
	head = head[:min(len(head), 4096)]
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	for side, name := range []string{"utf-16be", "utf-16le"} {
		if zeros[side] >= max(2, len(head)/32) && zeros[side] > 10*zeros[1-side] {
			return name
		}
	}
	return ""
}

// IsBinary reports whether head, after any conversion, is binary data rather than
// text with a few faults. The signs are control characters, zeros and not being UTF-8.
func IsBinary(head []byte) bool {
	head = head[:min(len(head), 8192)]
	controls := 0
	for _, b := range head {
		if b < ' ' && (b < '\a' || b > '\r') && b != '\x1a' && b != '\x1b' {
			controls++
		}
	}
	hasZero, invalid := bytes.IndexByte(head, 0) >= 0, !utf8.Valid(head)
	switch {
	case hasZero && invalid:
		return true
	case hasZero:
		return controls > len(head)/32
	case invalid:
		return controls > max(2, len(head)/32)
	}
	return controls > max(2, len(head)/4)
}
