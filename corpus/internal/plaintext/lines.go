package plaintext

import (
	"bytes"
	"unicode"
	"unicode/utf8"

	"github.com/tributary/tributary/corpus/internal/window"
)

const (
	wholeLine = 1 << 20 // the size up to which ReadLines cuts no line
	wholeFile = 4 << 20 // ... and ReadFile no file
)

// ReadLines is like Read, but a share ends with the first line break after its last byte.
// A longer line than wholeLine comes in pieces, whose ends depend on that line alone.
func ReadLines(w *window.Window, yield func(piece []byte) error) error {
	if !w.First() && !w.SkipLine() {
		return nil
	}
	return readPieces(w, nextLines, yield)
}

// ReadFile is like ReadLines for a share that is a whole file, but its pieces are large.
func ReadFile(w *window.Window, yield func(piece []byte) error) error {
	return readPieces(w, func(w *window.Window) (int, error) {
		if !w.Need(wholeFile + 1) {
			return len(w.Bytes()), w.Err()
		}
		if last := bytes.LastIndexByte(w.Bytes()[:wholeFile], '\n'); last >= 0 {
			return last + 1, nil
		}
		return nextLines(w)
	}, yield)
}

func readPieces(w *window.Window, next func(*window.Window) (int, error), yield func(piece []byte) error) error {
	for inLine, bom := false, w.First(); w.Need(1) && (inLine || w.Left() >= 0); bom = false {
		n, err := next(w)
		if err == nil {
			err = deliver(w, n, bom, yield)
		}
		if err != nil {
			return err
		}
		inLine = w.Bytes()[n-1] != '\n'
		w.Skip(n)
	}
	return nil
}

// nextLines returns the size of the next piece: some of the share's lines, or the start of a long one.
func nextLines(w *window.Window) (int, error) {
	if first := w.Index("\n", 0, wholeLine); first >= 0 {
		w.Need(pieceSize)
		more := w.Bytes()[:max(0, min(int64(len(w.Bytes())), pieceSize, w.Left()))]
		return max(first, bytes.LastIndexByte(more, '\n')) + 1, nil
	}
	if !w.Need(wholeLine + longLine) {
		if end := w.Index("\n", 0, wholeLine+longLine); end >= 0 {
			return end + 1, nil
		}
		return len(w.Bytes()), w.Err()
	}
	// A dictionary may join letters that the standard parts, so a space or a stop is the better place.
	view := w.Bytes()[:wholeLine+longLine]
	for i := wholeLine; i < len(view)-4*utf8.UTFMax; i++ {
		if view[i] == '\n' {
			return i + 1, nil
		}
		if n := boundary(view[i:]); n > 0 {
			if last, _ := utf8.DecodeLastRune(view[:i+n]); unicode.IsSpace(last) || unicode.Is(unicode.Sentence_Terminal, last) {
				return i + n, nil
			}
		}
	}
	return cut(w, wholeLine)
}
