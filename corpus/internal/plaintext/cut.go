package plaintext

import (
	"unicode/utf8"

	"github.com/clipperhouse/uax29/v2/words"

	"github.com/tributary/tributary/corpus/internal/window"
)

// cut returns where to cut after index from: after a line, else between words, else at the end.
//
// Neighbouring shares must agree on it. So it depends on nothing before from,
// and a larger from never gives an earlier cut.
func cut(w *window.Window, from int) (int, error) {
	if i := w.Index("\n", from, from+longLine); i >= 0 {
		return i + 1, nil
	}
	if !w.Need(from + longLine) {
		return len(w.Bytes()), w.Err()
	}
	for i := from; i-from <= window.MaxSpan; i++ {
		w.Need(i + 4*utf8.UTFMax)
		text := w.Bytes()[i:]
		if len(text) == 0 {
			return i, w.Err()
		}
		if text[0] == '\n' {
			return i + 1, nil
		}
		if n := boundary(text); n > 0 {
			return i + n, nil
		}
	}
	return 0, w.Errorf(from, "over %d MiB without a break between words, which is the limit: leave the file out", window.MaxSpan>>20)
}

// boundary returns the size of the first two characters of text if a word boundary
// follows them whatever came before, or else 0. The rules of UAX #29 look two
// characters each way, not counting those that cling to another.
func boundary(text []byte) int {
	if len(text) > 2 && isAlphanumeric(text[0]) && isAlphanumeric(text[1]) && isAlphanumeric(text[2]) {
		return 0
	}
	var ends [5]int
	for i := range 4 {
		r, size := utf8.DecodeRune(text[ends[i]:])
		if r == utf8.RuneError && size <= 1 || r == '\n' {
			return 0
		}
		ends[i+1] = ends[i] + size
	}
	if !breaksAt(text[:ends[4]], ends[2]) {
		return 0
	}
	if text[ends[1]] == ' ' { // no rule looks across a space
		return ends[2]
	}
	for i := range 4 {
		if clings := !breaksAt(append([]byte{'!'}, text[ends[i]:ends[i+1]]...), 1); clings {
			return 0
		}
	}
	return ends[2]
}

func breaksAt(text []byte, i int) bool {
	for segments := words.FromBytes(text); segments.Next(); {
		if segments.End() >= i {
			return segments.End() == i
		}
	}
	return false
}

func isAlphanumeric(b byte) bool { return 'a' <= b|0x20 && b|0x20 <= 'z' || '0' <= b && b <= '9' }
