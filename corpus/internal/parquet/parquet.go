// Package parquet reads one column of text from the row groups of a Parquet file.
package parquet

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go"

	"github.com/tributary/tributary/corpus/internal/record"
)

const again = "download or copy the file again"

// A File is a Parquet file whose footer has been read.
type File struct {
	// Weights holds the bytes of each row group.
	Weights []int64

	stored  *io.SectionReader
	file    *parquet.File
	columns []column
	record  record.Record
}

type column struct {
	index    int
	name     string // as a field names it
	isText   bool
	fact     record.Fact
	unpacked int64 // bytes
}

// Open reads a file's footer.
func Open(stored *io.SectionReader) (*File, error) {
	f := &File{stored: stored}
	if err := f.readFooter(); err != nil {
		return nil, fmt.Errorf("the Parquet file is cut short or damaged, as it has no sound footer before its end at byte %d (%w): %s", stored.Size(), err, again)
	}
	return f, nil
}

// wrappers drops the levels that writers put around the elements of a list.
var wrappers = strings.NewReplacer(".list.element", "", ".list.item", "", ".bag.array_element", "", ".array", "")

func (f *File) readFooter() (err error) {
	defer recovered(&err)
	f.file, err = parquet.OpenFile(f.stored, f.stored.Size(), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return err
	}
	for i, path := range f.file.Schema().Columns() {
		leaf, _ := f.file.Schema().Lookup(path...)
		c := column{index: i, name: strings.Join(path, "."), isText: leaf.Node.Type().Kind() == parquet.ByteArray}
		if leaf.MaxRepetitionLevel > 0 {
			c.name = wrappers.Replace(c.name)
		} else if len(path) == 1 || len(path) == 2 && path[1] == record.Identifier {
			c.fact = record.FactOf([]byte(path[0]))
		}
		f.columns = append(f.columns, c)
	}
	rows := f.file.NumRows()
	for _, group := range f.file.Metadata().RowGroups {
		var weight int64
		for i, chunk := range group.Columns {
			weight += chunk.MetaData.TotalCompressedSize
			f.columns[i].unpacked += chunk.MetaData.TotalUncompressedSize
		}
		f.Weights, rows = append(f.Weights, weight), rows-group.NumRows
	}
	if rows != 0 {
		return errors.New("its counts of rows disagree")
	}
	return nil
}

// TextColumns returns the names of the columns that hold text, the likeliest first.
func (f *File) TextColumns() (names []string) {
	columns := slices.Clone(f.columns)
	slices.SortStableFunc(columns, func(a, b column) int { return cmp.Compare(b.unpacked, a.unpacked) })
	for _, c := range columns {
		if c.isText && c.name == "text" {
			names = slices.Insert(names, 0, c.name)
		} else if c.isText {
			names = append(names, c.name)
		}
	}
	return names
}

// Read yields each row of a group. Field must be one of TextColumns.
func (f *File) Read(group int, field string, yield func(*record.Record) error) error {
	var cursors []*cursor
	for _, c := range f.columns {
		if c.name == field {
			c.fact = record.None
		} else if c.fact == record.None {
			continue
		}
		next := &cursor{column: c, file: f, group: group}
		defer next.close()
		cursors = append(cursors, next)
	}
	rows := f.file.Metadata().RowGroups[group].NumRows
	for row := int64(0); row <= rows; row++ {
		f.record.Reset()
		for _, c := range cursors {
			found, err := c.readRow(&f.record)
			if err == nil && found != (row < rows) {
				err = damaged(fmt.Errorf("the footer says that the group has %d rows", rows))
			}
			if err != nil {
				return fmt.Errorf("row group %d, row %d, column %q: %w", group+1, row+1, c.name, err)
			}
		}
		if row == rows {
			break
		}
		if err := yield(&f.record); err != nil {
			return err
		}
	}
	return nil
}

func damaged(cause error) error {
	return fmt.Errorf("the Parquet data is damaged (%w): %s", cause, again)
}

// recovered turns the panic of a library that has met nonsense into an error.
func recovered(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("%v", cause)
	}
}
