// Package plaintext cuts text into pieces without cutting a word.
package plaintext

import (
	"bytes"

	"github.com/tributary/tributary/corpus/internal/window"
)

const (
	pieceSize = 64 << 10
	longLine  = 256 << 10 // how far to look for the end of a line
)

// Read yields the pieces of a share. It runs from the first cut after the share's
// start to the first cut after its end, where the next share will find the same one.
func Read(w *window.Window, yield func(piece []byte) error) error {
	for started, bom := w.First(), w.First(); ; started, bom = true, false {
		from := 0
		if started {
			from = pieceSize
		}
		n, last, err := nextPiece(w, from)
		if err == nil && started {
			err = deliver(w, n, bom, yield)
		}
		if err != nil || last {
			return err
		}
		w.Skip(n)
	}
}

// nextPiece returns the first cut after from, or the share's last cut if that comes sooner.
func nextPiece(w *window.Window, from int) (n int, last bool, err error) {
	// Read past from or past the share, so that Left can say which comes first.
	for int64(len(w.Bytes())) <= min(int64(from), w.Left()) {
		if !w.More() {
			break
		}
	}
	if n, err = cut(w, int(min(int64(from), w.Left()))); err != nil {
		return 0, false, err
	}
	if left := w.Left(); int64(n) > left {
		n, err = cut(w, int(left))
		return n, true, err
	}
	return n, !w.Need(n + 1), nil
}

func deliver(w *window.Window, n int, bom bool, yield func([]byte) error) error {
	piece := w.Bytes()[:n]
	if i := bytes.IndexByte(piece, 0); i >= 0 {
		return w.Errorf(i, "a zero byte, so this is binary data or a damaged file, not text: leave it out, or remove such bytes with tr -d '\\0'")
	}
	if err := w.CheckUTF8(n); err != nil {
		return err
	}
	if bom {
		piece = bytes.TrimPrefix(piece, []byte(window.BOM))
	}
	if len(piece) == 0 {
		return nil
	}
	return yield(piece)
}
