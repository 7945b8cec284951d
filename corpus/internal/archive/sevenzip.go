package archive

import (
	"errors"
	"io"
	"io/fs"

	"github.com/bodgit/sevenzip"
)

// Open7z reads the directory of a 7z archive. Each solid block is a group.
func Open7z(stored *io.SectionReader) (*Directory, error) {
	z, err := read7z(stored)
	if errors.Is(err, errEncrypted) {
		return nil, err
	} else if err != nil {
		return nil, errDirectory("7z", stored.Size(), err)
	}
	d, block := &Directory{kind: "7z"}, 0
	for _, f := range z.File {
		if f.Mode().IsDir() || f.UncompressedSize == 0 {
			continue
		}
		e := entry{name: f.Name, size: f.UncompressedSize, link: f.Mode()&fs.ModeSymlink != 0, checksum: f.CRC32}
		e.open = func() (io.ReadCloser, error) {
			in, err := f.Open()
			if err != nil {
				return nil, orEncrypted(err)
			}
			return sevenZipContent{in}, nil
		}
		d.add(e, f.UncompressedSize, f.Stream != block)
		block = f.Stream
	}
	return d, nil
}

func read7z(stored *io.SectionReader) (z *sevenzip.Reader, err error) {
	defer recovered(&err)
	z, err = sevenzip.NewReader(stored, stored.Size())
	return z, orEncrypted(err)
}

type sevenZipContent struct{ io.ReadCloser }

func (c sevenZipContent) Read(p []byte) (int, error) {
	n, err := c.ReadCloser.Read(p)
	return n, orEncrypted(err)
}

func orEncrypted(err error) error {
	if failure, ok := errors.AsType[*sevenzip.ReadError](err); ok && failure.Encrypted {
		return errEncrypted
	}
	return err
}
