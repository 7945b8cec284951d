// Package windowtest gives a parser a text in shares, as awkwardly as a real source may.
package windowtest

import (
	"io"
	"math"

	"github.com/tributary/tributary/corpus/internal/window"
)

// Shares calls parse for each size bytes of text, until it fails.
// The text arrives at most step bytes at a time.
func Shares(text []byte, size, step int, parse func(*window.Window) error) error {
	for start := 0; start == 0 || start < len(text); start += size {
		shared.Reset(&source{text: text[start:], limit: min(size, len(text)-start), step: step}, start == 0)
		if err := parse(&shared); err != nil {
			return err
		}
	}
	return nil
}

// shared spares a fuzzer the allocation of a buffer for each input.
var shared window.Window

type source struct {
	text             []byte
	pos, limit, step int
}

func (s *source) Read(p []byte) (int, error) {
	if s.pos == len(s.text) {
		s.pos++
	}
	if s.pos > len(s.text) {
		return 0, io.EOF
	}
	n := copy(p[:min(len(p), s.step)], s.text[s.pos:])
	s.pos += n
	return n, nil
}

// Limit is known only once it has been passed, as in bzip2.
func (s *source) Limit() int64 {
	if s.pos <= s.limit {
		return math.MaxInt64
	}
	return int64(s.limit)
}
