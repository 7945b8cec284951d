package corpus

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"slices"

	"github.com/tributary/tributary/corpus/internal/archive"
	"github.com/tributary/tributary/corpus/internal/parquet"
	"github.com/tributary/tributary/corpus/internal/record"
)

// containerOf tells the formats that are not text themselves, from the head of a file after decompression.
func containerOf(head []byte) Format {
	has := func(magic string) bool { return bytes.HasPrefix(head, []byte(magic)) }
	switch {
	case has("PAR1\x15"):
		return Parquet
	case has("PK\x03\x04") || has("PK\x05\x06") || has("PK\x07\x08"): // or an empty one, or a first volume
		return Zip
	case has("7z\xbc\xaf\x27\x1c"):
		return SevenZip
	case archive.IsTar(head):
		return Tar
	}
	return ""
}

func (f Format) isArchive() bool   { return f == Tar || f == Zip || f == SevenZip }
func (f Format) isContainer() bool { return f == Parquet || f.isArchive() }

// groupPlaces returns the places of the groups in an uncompressed container.
func (r *Reader) groupPlaces(s *source, format Format) (starts []int64, err error) {
	stored, err := r.anywhere(s)
	if err != nil {
		return nil, err
	}
	switch format {
	case Tar:
		err := archive.TarAt(stored, 0).Walk(s.end, func(_ archive.Member, start int64) error {
			starts = append(starts, start)
			return nil
		})
		return starts, err
	case Parquet:
		file, err := parquet.Open(stored)
		if err != nil {
			return nil, err
		}
		return places(file.Weights, stored.Size()), nil
	default:
		directory, err := r.directoryOf(s, stored, format)
		if err != nil {
			return nil, err
		}
		return places(directory.Weights, stored.Size()), nil
	}
}

// eachGroup calls read for the groups that belong to the part.
func (s *source) eachGroup(weights []int64, size int64, read func(group int) error) error {
	for group, start := range places(weights, size) {
		if !s.divided || s.start <= start && start < s.end {
			if err := cmp.Or(s.ctx.Err(), read(group)); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *Reader) readParquet(s *source, t *tally) error {
	stored, err := r.anywhere(s)
	if err != nil {
		return err
	}
	file, err := parquet.Open(stored)
	if err != nil {
		return err
	}
	if columns := file.TextColumns(); !slices.Contains(columns, r.options.Field) {
		return errNoParquetColumn(r.options.Field, columns)
	}
	if err := t.foundText(); err != nil {
		return err
	}
	return s.eachGroup(file.Weights, stored.Size(), func(group int) error {
		return file.Read(group, r.options.Field, func(row *record.Record) error { return cmp.Or(s.ctx.Err(), r.record(row, t)) })
	})
}

// anywhere returns the content of a source for reading at any place. What
// comes through a pipe or a decompressor has to be held in memory for that.
func (r *Reader) anywhere(s *source) (*io.SectionReader, error) {
	if s.whole != nil && !s.compressed {
		r.placed = placed{source: s}
		return io.NewSectionReader(&r.placed, 0, s.whole.Size()), nil
	}
	held, err := io.ReadAll(io.LimitReader(s, maxHeld+1))
	if len(held) > maxHeld {
		err = fmt.Errorf("in a pipe or under compression, Parquet, zip and 7z must fit in %d MiB of memory, which is the limit: give this as a file of its own", maxHeld>>20)
	}
	return io.NewSectionReader(bytes.NewReader(held), 0, int64(len(held))), err
}

// placed reads the Reader's current source at any place, and tells of progress.
// A directory that was read through it can thus serve the next part of the same file.
type placed struct {
	source *source
	n      int64
}

func (p *placed) ReadAt(data []byte, offset int64) (int, error) {
	if err := p.source.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := p.source.whole.ReadAt(data, offset)
	p.n += int64(n)
	p.source.report(p.n)
	return n, err
}
