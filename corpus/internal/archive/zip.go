package archive

import (
	"archive/zip"
	"bufio"
	"bytes"
	"compress/bzip2"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/zstd"
	"github.com/mikelolasagasti/xz"
	"github.com/ulikunitz/xz/lzma"
)

// MaxDictionary is the most that xz can be asked to write, and so the most memory that it takes to read.
const MaxDictionary = 1536 << 20

var (
	errMethod = errors.New("unpack the archive, and give the folder")
	errOffice = errors.New("this is an office document or an e-book, a binary file: save it as plain text or as CSV")
)

// OpenZip reads the directory of a zip archive. Each member is a group.
func OpenZip(stored *io.SectionReader) (*Directory, error) {
	z, err := zip.NewReader(stored, stored.Size())
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return nil, errDirectory("zip", stored.Size(), err)
	}
	d, room := &Directory{kind: "zip"}, uint64(stored.Size())
	unpacker := new(unpacker)
	for i, f := range z.File {
		if f.Name == "[Content_Types].xml" || i == 0 && f.Name == "mimetype" {
			return nil, errOffice
		}
		if f.CompressedSize64 > room {
			return nil, errDirectory("zip", stored.Size(), errors.New("its members overlap"))
		}
		if room -= f.CompressedSize64; f.Mode().IsDir() {
			continue
		}
		e := entry{name: f.Name, size: f.UncompressedSize64, link: f.Mode()&fs.ModeSymlink != 0, checksum: f.CRC32}
		e.open = func() (io.ReadCloser, error) { return unpacker.open(f) }
		if f.Method == zip.Store && !isEncrypted(f) {
			e.stored = func() *io.SectionReader {
				start, err := f.DataOffset()
				if err != nil {
					return nil // reading the member will tell
				}
				return io.NewSectionReader(stored, start, int64(f.CompressedSize64))
			}
		}
		d.add(e, f.CompressedSize64, true)
	}
	return d, nil
}

func isEncrypted(f *zip.File) bool { return f.Flags&1 != 0 }

// The methods beyond those that package zip names.
const (
	methodBzip2 = 12
	methodLZMA  = 14
	methodZstd  = 93
	methodXZ    = 95
)

// An unpacker keeps its buffers from one member to the next, since most are small.
type unpacker struct {
	packed *bufio.Reader
	flate  io.ReadCloser
}

func (u *unpacker) open(f *zip.File) (io.ReadCloser, error) {
	if isEncrypted(f) {
		return nil, errEncrypted
	}
	raw, err := f.OpenRaw()
	if err != nil || f.Method == zip.Store {
		return io.NopCloser(raw), err
	}
	if u.packed == nil {
		u.packed = bufio.NewReaderSize(raw, 64<<10)
		u.flate = flate.NewReader(u.packed)
	}
	u.packed.Reset(raw)
	var plain io.Reader
	switch f.Method {
	case zip.Deflate:
		plain, err = u.flate, u.flate.(flate.Resetter).Reset(u.packed, nil)
	case methodBzip2:
		plain = bzip2.NewReader(u.packed)
	case methodLZMA:
		plain, err = openLZMA(u.packed, f.UncompressedSize64)
	case methodXZ:
		plain, err = xz.NewReader(u.packed, MaxDictionary)
	case methodZstd: // with a concurrency of 1 there is nothing to close
		plain, err = zstd.NewReader(u.packed, zstd.WithDecoderConcurrency(1))
	default:
		err = fmt.Errorf("zip's method %d cannot be read (9 is Deflate64): %w", f.Method, errMethod)
	}
	return io.NopCloser(plain), err
}

// openLZMA turns zip's header, a version and a length before the properties, into LZMA's own.
func openLZMA(packed io.Reader, size uint64) (io.Reader, error) {
	header := make([]byte, 9)
	if _, err := io.ReadFull(packed, header); err != nil {
		return nil, err
	}
	header = binary.LittleEndian.AppendUint64(header[4:], size)
	return lzma.NewReader(bufio.NewReader(io.MultiReader(bytes.NewReader(header), packed)))
}
