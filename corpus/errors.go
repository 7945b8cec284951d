package corpus

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"

	"github.com/tributary/tributary/corpus/internal/window"
	"github.com/tributary/tributary/internal/base/printable"
)

// named puts a file's name before an error, once.
func named(name string, err error) error {
	if err == nil {
		return nil
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf("%s: %w", printable.Line(name), err)
}

// locate rewrites a parser's error with a place that a user can find.
func (s *source) locate(fault *window.Error) error {
	line := fault.Lines + 1
	switch {
	case s.blocks != nil && s.start > 0:
		return fmt.Errorf("in the bzip2 block at byte %d: %w", s.blocks.Locate(fault.Offset), fault.Err)
	case s.converted:
		return fmt.Errorf("line %d: %w", line, fault.Err)
	case s.compressed:
		return fmt.Errorf("line %d, byte %d once decompressed: %w", line, fault.Offset, fault.Err)
	case s.start > 0:
		// Counting the lines of a huge file would hold the message back.
		const countable = 1 << 30
		var before lineCounter
		if _, err := io.Copy(&before, io.NewSectionReader(s.whole, 0, min(s.start, countable))); err != nil || s.start > countable {
			return fmt.Errorf("byte %d: %w", s.start+fault.Offset, fault.Err)
		}
		line += int64(before)
	}
	return fmt.Errorf("line %d, byte %d: %w", line, s.start+fault.Offset, fault.Err)
}

type lineCounter int64

func (c *lineCounter) Write(p []byte) (int, error) {
	*c += lineCounter(bytes.Count(p, []byte{'\n'}))
	return len(p), nil
}
