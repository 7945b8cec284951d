package corpus

import (
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/mikelolasagasti/xz"

	"github.com/tributary/tributary/corpus/internal/archive"
	"github.com/tributary/tributary/corpus/internal/bzip2"
)

// decompressors are kept from one file to the next, for their buffers.
type decompressors struct {
	bzip2 bzip2.Reader
	gzip  gzip.Reader
	zstd  *zstd.Decoder
	xz    *xz.Reader
}

// maxZstdWindow is what zstd --long=31 asks for, as some published collections do.
const maxZstdWindow = 1 << 31

// decompress adds the layer that decompresses a whole file, bzip2 on several cores.
// The caller must close d.bzip2.
func (s *source) decompress(d *decompressors, compression string) (err error) {
	s.compressed = compression != ""
	layer := &inflater{name: compression, stored: &s.stored}
	switch compression {
	case "":
		return nil
	case "bzip2":
		d.bzip2.Reset(s.text, s.cores)
		s.text, s.blocks = &d.bzip2, &d.bzip2
		return nil
	case "gzip":
		layer.Reader, err = &d.gzip, d.gzip.Reset(s.text)
	case "zstd":
		if d.zstd == nil { // with a concurrency of 1 it starts no goroutines
			d.zstd, err = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxZstdWindow))
		}
		if err == nil {
			layer.Reader, err = d.zstd, d.zstd.Reset(s.text)
		}
	case "xz":
		if d.xz == nil {
			d.xz, _ = xz.NewReader(nil, archive.MaxDictionary) // which reads nothing yet
		}
		layer.Reader, err = d.xz, d.xz.Reset(s.text)
	default:
		return fmt.Errorf("%q is not a known compression", compression)
	}
	s.text = layer
	return layer.explain(err)
}

// An inflater adds the place and advice to the errors of gzip, zstd and xz.
type inflater struct {
	io.Reader
	name   string
	stored *counter
}

func (f *inflater) Read(p []byte) (int, error) {
	n, err := f.Reader.Read(p)
	return n, f.explain(err)
}

func (f *inflater) explain(err error) error {
	const advice = "download or copy the file again"
	switch {
	case err == nil || errors.Is(err, io.EOF) || f.stored.err != nil:
		return err
	case errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, xz.ErrBuf):
		return fmt.Errorf("the %s data is cut short at byte %d: %s", f.name, f.stored.n, advice)
	}
	return fmt.Errorf("the %s data is damaged before byte %d (%w): %s", f.name, f.stored.n, err, advice)
}
