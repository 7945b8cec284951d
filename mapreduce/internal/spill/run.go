package spill

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
)

const blockSize = 32 << 10

// A run is sorted records in blocks: the first in memory, and the rest in a file.
// In a block, each record is the rise in Order as a uvarint, followed by the packed record.
type run struct {
	generation int

	memory *Allowance
	held   [][]byte

	create func() (*os.File, error)
	file   *os.File
	stored []storedBlock
}

type storedBlock struct{ size, checksum uint32 }

func (r *run) fill(source Source) error {
	var record Record
	block := make([]byte, 0, blockSize)
	for {
		last := record.Order
		more, err := source.Next(&record)
		if err != nil {
			return err
		}
		if !more || len(block)+len(record.Key)+4*binary.MaxVarintLen64 > blockSize {
			if block, err = r.put(block); err != nil {
				return diskError(err)
			}
		}
		if !more {
			return nil
		}
		block = pack(binary.AppendUvarint(block, record.Order-last), &record)
	}
}

// put adds a block to the run, and returns room for the next.
func (r *run) put(block []byte) (next []byte, err error) {
	switch {
	case len(block) == 0:
		return block, nil
	case r.file != nil:
	case r.memory.take(blockSize):
		r.held = append(r.held, block)
		return make([]byte, 0, blockSize), nil
	default:
		if r.file, err = r.create(); err != nil {
			return nil, err
		}
	}
	r.stored = append(r.stored, storedBlock{uint32(len(block)), crc32.ChecksumIEEE(block)})
	_, err = r.file.Write(block)
	return block[:0], err
}

func (r *run) close() {
	if len(r.held) > 0 {
		r.memory.left.Add(int64(len(r.held)) * blockSize)
	}
	if r.file != nil {
		_ = r.file.Close()
	}
	*r = run{}
}

// createUnnamed removes the file's name at once, so that it vanishes however the process ends.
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

var errDamaged = errors.New("a temporary file was read back damaged")

func diskError(err error) error {
	if path := (*fs.PathError)(nil); errors.As(err, &path) {
		err = path.Err // the file's name means nothing to the user
	}
	return fmt.Errorf("cannot spill to %s: %w; set TMPDIR to a folder with room, or allow more memory", os.TempDir(), err)
}

type runSource struct {
	run    *run
	loaded int   // blocks
	offset int64 // in the file, of the next block
	buffer []byte

	block   []byte
	at      int
	warm    int  // the block is in the cache up to here
	touched byte // only keeps the compiler from dropping the loads of warmUp
	order   uint64
}

func (s *runSource) Next(r *Record) (bool, error) {
	if s.at >= s.warm {
		if s.at == len(s.block) {
			if ok, err := s.load(); !ok {
				return false, err
			}
		}
		s.warmUp()
	}
	rise, at := uvarint(s.block, s.at)
	s.order += rise
	r.Order, s.at = s.order, unpack(s.block, at, r)
	return true, nil
}

// warmUp loads the next lines of the block together. The processor does not foresee the reads of so many runs.
func (s *runSource) warmUp() {
	const line, lines = 64, 16
	s.warm = min(s.at+lines*line, len(s.block))
	for i := s.at; i < s.warm; i += line {
		s.touched += s.block[i]
	}
}

func (s *runSource) load() (bool, error) {
	switch i := s.loaded - len(s.run.held); {
	case i < 0:
		s.block = s.run.held[s.loaded]
	case i == len(s.run.stored):
		return false, nil
	default:
		if s.buffer == nil {
			s.buffer = make([]byte, blockSize)
		}
		stored := s.run.stored[i]
		block := s.buffer[:stored.size]
		if _, err := s.run.file.ReadAt(block, s.offset); err != nil {
			return false, diskError(err)
		}
		if crc32.ChecksumIEEE(block) != stored.checksum {
			return false, diskError(errDamaged)
		}
		s.block, s.offset = block, s.offset+int64(stored.size)
	}
	s.loaded, s.at = s.loaded+1, 0
	return true, nil
}
