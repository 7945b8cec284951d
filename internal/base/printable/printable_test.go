package printable

import "testing"

func TestLine(t *testing.T) {
	for in, want := range map[string]string{
		`tor-1 "é" 東京`:   `tor-1 "é" 東京`,
		"a\x1b[2Jb\r\nc": `a\x1b[2Jb\r\nc`,
		"a\u202eb\u009b": `a\u202eb\u009b`,
		"a\xffb":         `a\xffb`,
	} {
		if got := Line(in); got != want {
			t.Errorf("Line(%q) = %q, want %q", in, got, want)
		}
	}
}
