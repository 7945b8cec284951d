package corpus

import (
	"context"
	"io"
	"math"

	"github.com/tributary/tributary/corpus/internal/bzip2"
	"github.com/tributary/tributary/internal/base/charset"
)

// A source is the UTF-8 text of a part, and on to the end of its file.
// It is built in layers: the stored bytes, then decompress, then convert.
type source struct {
	ctx    context.Context
	name   string    // for notes
	cores  int       // to decode bzip2 on
	depth  int       // how many archives it lies in
	text   io.Reader // the top layer
	stored counter

	whole      *io.SectionReader // all the stored bytes; nil for a stream
	id         string            // of the file's content
	start, end int64             // of the part
	divided    bool              // the part is not all of its file

	blocks                *bzip2.Reader // nil unless this is bzip2
	compressed, converted bool
	expansion             *expansion // if set, it counts the text

	progress func(n int64)
	reported int64
}

func newSource(ctx context.Context, name string, stored io.Reader, progress func(int64)) *source {
	s := &source{ctx: ctx, name: name, cores: 1, stored: counter{Reader: stored}, end: math.MaxInt64, progress: progress}
	s.text = &s.stored
	return s
}

// fileSource returns a source that starts at a byte of a file.
func fileSource(ctx context.Context, name string, file io.ReaderAt, start, size int64, progress func(int64)) *source {
	s := newSource(ctx, name, io.NewSectionReader(file, start, size-start), progress)
	s.whole, s.start = io.NewSectionReader(file, 0, size), start
	return s
}

func (s *source) Read(p []byte) (int, error) {
	if err := s.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := s.text.Read(p)
	if s.expansion != nil && err == nil {
		err = s.expansion.add(int64(n))
	}
	if s.blocks != nil {
		s.report(s.blocks.Position() - s.start)
	} else {
		s.report(s.stored.n)
	}
	return n, err
}

// Limit returns how much of the text belongs to the part.
func (s *source) Limit() int64 {
	switch {
	case !s.divided:
		return math.MaxInt64
	case s.blocks != nil:
		return s.blocks.Limit()
	}
	return s.end - s.start
}

// report tells of progress up to done stored bytes.
func (s *source) report(done int64) {
	if done = min(done, s.end-s.start); done > s.reported && s.progress != nil {
		s.progress(done - s.reported)
		s.reported = done
	}
}

// convert adds the layer that reads an encoding other than UTF-8.
func (s *source) convert(encoding string) (err error) {
	if s.converted = encoding != ""; s.converted {
		s.text, err = charset.NewReader(s.text, encoding)
	}
	return err
}

type counter struct {
	io.Reader
	n   int64
	err error // other than the end
}

func (c *counter) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	if c.n += int64(n); err != io.EOF {
		c.err = err
	}
	return n, err
}
