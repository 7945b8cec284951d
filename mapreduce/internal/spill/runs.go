package spill

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"sync"

	"github.com/tributary/tributary/agg"
)

const (
	// fanIn runs of one generation are merged into one of the next, so that open
	// files and read buffers grow only with the logarithm of what was spilled.
	fanIn      = 32
	bufferSize = 32 << 10
	maxRecord  = 4*binary.MaxVarintLen64 + agg.MaxKeyLen
)

// Runs is a set of sorted runs in the system's folder for temporary files.
// Their names are removed at once, so they vanish however the process ends.
// It is safe for concurrent use.
type Runs struct {
	Op agg.KeyedOp // combines equal records

	mu     sync.Mutex
	runs   []run                    // older generations last longer and come first
	create func() (*os.File, error) // replaces createUnnamed in tests
}

type run struct {
	file       *os.File
	size       int64
	generation int
}

// Add writes the records of source as a run.
func (rs *Runs) Add(source Source) error {
	written, err := rs.write(source)
	if err != nil {
		return err
	}
	rs.mu.Lock()
	defer rs.mu.Unlock()
	rs.runs = append(rs.runs, written)
	for n := len(rs.runs) - fanIn; n >= 0 && rs.runs[n].generation == written.generation; n = len(rs.runs) - fanIn {
		if written, err = rs.write(Merge(rs.Op, sources(rs.runs[n:]))); err != nil {
			return err
		}
		written.generation = rs.runs[n].generation + 1
		closeAll(rs.runs[n:])
		rs.runs = append(rs.runs[:n], written)
	}
	return nil
}

// Sources reads each run from its start. They are valid until the next Add or Close.
func (rs *Runs) Sources() []Source {
	rs.mu.Lock()
	defer rs.mu.Unlock()
	return sources(rs.runs)
}

// Close frees the disk space and leaves the set empty.
func (rs *Runs) Close() {
	rs.mu.Lock()
	defer rs.mu.Unlock()
	closeAll(rs.runs)
	rs.runs = nil
}

func closeAll(runs []run) {
	for _, r := range runs {
		_ = r.file.Close()
	}
}

func (rs *Runs) write(source Source) (run, error) {
	create := createUnnamed
	if rs.create != nil {
		create = rs.create
	}
	file, err := create()
	if err != nil {
		return run{}, diskError(err)
	}
	size, err := encode(file, source)
	if err != nil {
		_ = file.Close()
	}
	return run{file: file, size: size}, err
}

func createUnnamed() (*os.File, error) {
	file, err := os.CreateTemp("", "tributary-spill-")
	if err != nil {
		return nil, err
	}
	if err := os.Remove(file.Name()); err != nil {
		_ = file.Close()
		return nil, err
	}
	return file, nil
}

func diskError(err error) error {
	if path := (*fs.PathError)(nil); errors.As(err, &path) {
		err = path.Err // the file's name means nothing to the user
	}
	return fmt.Errorf("cannot spill to %s: %w; set TMPDIR to a folder with room, or allow more memory", os.TempDir(), err)
}

// encode writes each record as: the rise in order, the value, the documents, the key's length, the key.
func encode(w io.Writer, source Source) (size int64, err error) {
	buf := make([]byte, 0, bufferSize+maxRecord)
	var r Record
	for more := true; more; {
		last := r.Order
		if more, err = source.Next(&r); err != nil {
			return 0, err
		}
		if more {
			buf = binary.AppendUvarint(buf, r.Order-last)
			buf = binary.AppendUvarint(buf, uint64(r.Value))
			buf = binary.AppendUvarint(buf, uint64(r.Documents))
			buf = binary.AppendUvarint(buf, uint64(len(r.Key)))
			buf = append(buf, r.Key...)
		}
		if !more || len(buf) >= bufferSize {
			if _, err := w.Write(buf); err != nil {
				return 0, diskError(err)
			}
			size += int64(len(buf))
			buf = buf[:0]
		}
	}
	return size, nil
}

func sources(runs []run) []Source {
	all := make([]Source, len(runs))
	for i, r := range runs {
		all[i] = &runSource{in: bufio.NewReaderSize(io.NewSectionReader(r.file, 0, r.size), bufferSize), left: r.size}
	}
	return all
}

type runSource struct {
	in    *bufio.Reader
	left  int64
	order uint64
}

var errDamaged = errors.New("a temporary file was read back damaged")

func (s *runSource) Next(r *Record) (bool, error) {
	if s.left == 0 {
		return false, nil
	}
	buf, err := s.in.Peek(int(min(s.left, maxRecord)))
	if err != nil {
		return false, diskError(err)
	}
	var fields [4]uint64
	used := 0
	for i := range fields {
		var n int
		if fields[i], n = binary.Uvarint(buf[used:]); n <= 0 {
			return false, diskError(errDamaged)
		}
		used += n
	}
	if fields[3] > uint64(len(buf)-used) {
		return false, diskError(errDamaged)
	}
	s.order += fields[0]
	*r = Record{s.order, buf[used:][:fields[3]], int64(fields[1]), int64(fields[2])}
	used, _ = s.in.Discard(used + len(r.Key)) // leaves the bytes in place until the next Peek
	s.left -= int64(used)
	return true, nil
}
