package utf_test

import (
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/tributary/tributary/internal/base/utf"
)

func TestDecode(t *testing.T) {
	const text = "a: é一😀\ufffd\n"
	for _, e := range []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		unicode.UTF16(unicode.BigEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
	} {
		saved, _ := e.NewEncoder().Bytes([]byte(text))
		if got, err := utf.Decode(saved); err != nil || string(got) != text {
			t.Errorf("%v: got %q, %v", e, got, err)
		}
	}
	for _, damaged := range []string{"\xff\xfea\x00b", "\xfe\xff\xd8\x3d\x00a", "\xff\xfe\x00\x00\xff\xff\xff\xff"} {
		if got, err := utf.Decode([]byte(damaged)); err == nil {
			t.Errorf("%q reads as %q", damaged, got)
		}
	}
}
