// Package utf recognises byte-order marks, and converts UTF-16 and UTF-32 to UTF-8.
// What does not fit the encoding is an error, never a replacement character.
package utf

import (
	"bytes"
	"fmt"
	"strings"

	"golang.org/x/text/transform"
)

// In this order, since the mark of UTF-32LE starts with that of UTF-16LE.
var marks = []struct{ mark, name string }{
	{"\xef\xbb\xbf", "utf-8"},
	{"\xff\xfe\x00\x00", "utf-32le"},
	{"\x00\x00\xfe\xff", "utf-32be"},
	{"\xff\xfe", "utf-16le"},
	{"\xfe\xff", "utf-16be"},
}

// Marked returns the name of the encoding whose byte-order mark head starts with, such as "utf-16le", or "".
func Marked(head []byte) string {
	for _, m := range marks {
		if bytes.HasPrefix(head, []byte(m.mark)) {
			return m.name
		}
	}
	return ""
}

// Decode returns the text of a file of settings as UTF-8 without a mark. Such a
// file starts with an ASCII character, whose zero byte gives unmarked UTF-16 away.
func Decode(data []byte) ([]byte, error) {
	name := Marked(data)
	switch {
	case name != "" || len(data) < 2:
	case data[1] == 0:
		name = "utf-16le"
	case data[0] == 0:
		name = "utf-16be"
	}
	if decoder := Wide(name); decoder != nil {
		var err error
		if data, _, err = transform.Bytes(decoder, data); err != nil {
			return nil, fmt.Errorf("it starts like %s, but is cut short, damaged or not text", strings.ToUpper(name))
		}
	}
	return bytes.TrimLeft(data, "\ufeff"), nil
}
