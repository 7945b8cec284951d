package countfile

import (
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/dsnet/compress/bzip2"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
)

// A Compressor wraps a writer. Closing what it returns leaves that writer open.
type Compressor func(io.Writer) (io.WriteCloser, error)

// ByName tells from a name such as counts.csv.gz how to write the file. The default is plain TSV.
func ByName(name string) (format string, compress Compressor, err error) {
	name = strings.ToLower(name)
	ending := filepath.Ext(name)
	switch ending {
	case ".gz":
		compress = func(w io.Writer) (io.WriteCloser, error) { return gzip.NewWriter(w), nil }
	case ".zst", ".zstd":
		compress = func(w io.Writer) (io.WriteCloser, error) { return zstd.NewWriter(w) }
	case ".bz2":
		compress = func(w io.Writer) (io.WriteCloser, error) {
			return bzip2.NewWriter(w, &bzip2.WriterConfig{Level: bzip2.BestCompression})
		}
	case ".xz", ".lz4", ".br", ".zip", ".7z":
		return "", nil, fmt.Errorf("cannot write %s files: end the name with .gz, .zst or .bz2", ending)
	default:
		compress, ending = func(w io.Writer) (io.WriteCloser, error) { return plain{w}, nil }, ""
	}
	format = strings.TrimPrefix(filepath.Ext(strings.TrimSuffix(name, ending)), ".")
	if _, known := Formats[format]; !known {
		format = "tsv"
	}
	return format, compress, nil
}

type plain struct{ io.Writer }

func (plain) Close() error { return nil }
