package archive

import (
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
)

// A Directory lists the members of a zip or 7z archive, in groups that can each be read alone.
type Directory struct {
	// Weights holds a measure of the work in each group.
	Weights []int64
	// Members counts the files, and Size their bytes once unpacked.
	Members int
	Size    int64

	kind   string
	groups [][]entry
}

type entry struct {
	name     string
	size     uint64
	link     bool
	checksum uint32 // 0 if there is none
	open     func() (io.ReadCloser, error)
	stored   func() *io.SectionReader // may be nil
}

// add adds an entry to the last group, or to a new one.
func (d *Directory) add(e entry, weight uint64, newGroup bool) {
	const huge = math.MaxInt64 >> 2 // so that no claim makes a sum overflow
	if newGroup || len(d.groups) == 0 {
		d.groups, d.Weights = append(d.groups, nil), append(d.Weights, 0)
	}
	last := len(d.groups) - 1
	d.groups[last] = append(d.groups[last], e)
	d.Weights[last] = min(d.Weights[last]+int64(min(weight, huge)), huge)
	d.Members, d.Size = d.Members+1, min(d.Size+int64(min(e.size, huge)), huge)
}

// Walk visits the members of a group.
func (d *Directory) Walk(group int, visit func(Member) error) error {
	for _, e := range d.groups[group] {
		c := &content{entry: e, kind: d.kind}
		m := Member{Reader: c, Name: e.name, Size: int64(e.size), Link: e.link, Checksummed: true}
		if e.stored != nil {
			m.Stored = e.stored()
		}
		err := visit(m)
		if c.in != nil {
			_ = c.in.Close()
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// A content reads an entry, which it opens only then, and checks it.
type content struct {
	entry
	kind string
	in   io.ReadCloser
	n    uint64
	sum  uint32
	err  error
}

func (c *content) Read(p []byte) (n int, err error) {
	if c.err != nil {
		return 0, c.err
	}
	n, err = c.read(p)
	c.n, c.sum = c.n+uint64(n), crc32.Update(c.sum, crc32.IEEETable, p[:n])
	switch ended := errors.Is(err, io.EOF); {
	case c.n > c.size || ended && c.n < c.size:
		err = fmt.Errorf("the directory says that it has %d bytes", c.size)
	case ended && c.checksum != 0 && c.sum != c.checksum:
		err = errors.New("its checksum is wrong")
	case ended:
		c.err = io.EOF
		return n, io.EOF
	}
	if c.err = err; err != nil && !errors.Is(err, errEncrypted) && !errors.Is(err, errMethod) {
		c.err = fmt.Errorf("the %s data is damaged before byte %d of this member (%v): %s", c.kind, c.n, err, again) //nolint:errorlint // it must not pass for the end
	}
	return n, c.err
}

func (c *content) read(p []byte) (n int, err error) {
	defer recovered(&err)
	if c.in == nil {
		if c.in, err = c.open(); err != nil {
			return 0, err
		}
	}
	return c.in.Read(p)
}

func errDirectory(kind string, size int64, err error) error {
	return fmt.Errorf("the %s archive is cut short, damaged or one of several volumes, as it has no sound directory before its end at byte %d (%w): %s", kind, size, err, again)
}
