package archive

import (
	"archive/tar"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
)

const (
	blockSize = 512
	maxSparse = 256 << 20 // text has no holes, and finding the next member means reading them
)

// IsTar reports whether head starts a tar archive. The oldest kind has only a checksum to show for it.
func IsTar(head []byte) bool {
	if len(head) > 257 && (bytes.HasPrefix(head[257:], []byte("ustar\x00")) || bytes.HasPrefix(head[257:], []byte("ustar  \x00"))) {
		return true
	}
	if len(head) < blockSize || head[99] != 0 {
		return false
	}
	_, err := tar.NewReader(bytes.NewReader(head)).Next()
	return err == nil
}

// A Tar is a tar archive, or several that were joined with cat.
type Tar struct {
	in     io.Reader
	stored *io.SectionReader // nil for a stream
	offset int64
	ahead  []byte // read from in, and given back
	sparse int64  // bytes in sparse members so far
	err    error  // of in, other than its end
}

// TarStream returns the archive that in yields.
func TarStream(in io.Reader) *Tar { return &Tar{in: in} }

// TarAt returns the archive in stored from byte start, which Walk has given for a member.
// What is not read of a member is then passed over at no cost.
func TarAt(stored *io.SectionReader, start int64) *Tar {
	return &Tar{in: io.NewSectionReader(stored, start, stored.Size()-start), stored: stored, offset: start}
}

// Walk visits each member that starts before byte end, and says where it starts.
func (t *Tar) Walk(end int64, visit func(m Member, start int64) error) error {
	members := tar.NewReader(tarInput{t})
	for start := t.offset; start < end; {
		header, err := members.Next()
		if errors.Is(err, io.EOF) && t.offset >= start+blockSize {
			if more, err := t.skipZeros(); !more {
				return err
			}
			members, start = tar.NewReader(tarInput{t}), t.offset
			continue
		}
		if err != nil && !errors.Is(err, tar.ErrInsecurePath) {
			return t.explain(err, start)
		}
		m, next := t.member(header, members), t.offset
		if header.Typeflag != tar.TypeDir && header.Typeflag != tar.TypeXGlobalHeader && header.Typeflag != 'V' { // a label
			if err := visit(m, start); err != nil {
				return err
			}
		}
		if isSparse(header) { // it takes less room than its size
			if t.sparse += min(header.Size, maxSparse+1); t.sparse > maxSparse {
				return fmt.Errorf("the sparse files at byte %d expand to over %d MiB, which is the limit: pack the text without them", start, maxSparse>>20)
			}
			if _, err := io.Copy(io.Discard, m); err != nil {
				return err
			}
			next = t.offset
		} else if !m.Link {
			next += header.Size
		}
		start = (next + blockSize - 1) / blockSize * blockSize
	}
	return nil
}

func (t *Tar) member(header *tar.Header, content io.Reader) Member {
	m := Member{Reader: tarContent{content, t}, Name: header.Name, Size: header.Size}
	m.Link = header.Typeflag == tar.TypeLink || !header.FileInfo().Mode().IsRegular()
	if t.stored != nil && !isSparse(header) && header.Size <= t.stored.Size()-t.offset {
		m.Stored = io.NewSectionReader(t.stored, t.offset, header.Size)
	}
	return m
}

func isSparse(header *tar.Header) bool {
	for key := range header.PAXRecords {
		if strings.HasPrefix(key, "GNU.sparse.") {
			return true
		}
	}
	return header.Typeflag == tar.TypeGNUSparse
}

// skipZeros passes the blocks that pad an archive, and reports whether anything follows.
func (t *Tar) skipZeros() (more bool, err error) {
	block := make([]byte, blockSize)
	for {
		n, _ := io.ReadFull(tarInput{t}, block)
		if len(bytes.TrimLeft(block[:n], "\x00")) > 0 {
			t.ahead, t.offset = block[:n], t.offset-int64(n)
			return true, nil
		}
		if n < blockSize {
			return false, t.err
		}
	}
}

func (t *Tar) explain(err error, start int64) error {
	switch {
	case t.err != nil:
		return t.err
	case errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF):
		return fmt.Errorf("the tar archive is cut short at byte %d: %s", t.offset, again)
	}
	return fmt.Errorf("the tar archive is damaged at byte %d (%w): %s", start, err, again)
}

// tarInput is what the library reads. It keeps the offset.
type tarInput struct{ *Tar }

func (t tarInput) Read(p []byte) (n int, err error) {
	if len(t.ahead) > 0 {
		n = copy(p, t.ahead)
		t.ahead = t.ahead[n:]
	} else if n, err = t.in.Read(p); err != nil && err != io.EOF {
		t.err = err
	}
	t.offset += int64(n)
	return n, err
}

// Seek lets the library skip forward, the only way in which it seeks. After an error it reads instead.
func (t tarInput) Seek(n int64, _ int) (int64, error) {
	if t.stored == nil {
		return -1, errors.ErrUnsupported
	}
	from := t.offset
	t.offset += min(n, t.stored.Size()-from)
	t.in = io.NewSectionReader(t.stored, t.offset, t.stored.Size()-t.offset)
	return t.offset, nil
}

type tarContent struct {
	io.Reader
	tar *Tar
}

func (c tarContent) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	if err != nil && err != io.EOF { //nolint:errorlint // a wrapped one is damage
		err = c.tar.explain(err, c.tar.offset)
	}
	return n, err
}
