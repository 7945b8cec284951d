package parquet

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"strconv"
	"unicode/utf8"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/tributary/tributary/corpus/internal/record"
	"github.com/tributary/tributary/corpus/internal/window"
)

// A page is held whole. Writers aim at 1 to 100 MiB.
const (
	maxPage       = 512 << 20
	maxPageValues = 1 << 26
)

var errLargePage = fmt.Errorf("a page is over the limit of %d MiB or %d million values, or is damaged: write the file with smaller row groups", maxPage>>20, maxPageValues/1_000_000)

// A cursor goes through one column of a row group, with one page in memory.
type cursor struct {
	column
	file  *File
	group int

	pages  parquet.Pages
	page   parquet.Page
	reader parquet.ValueReader // of page; nil at its end
	values []parquet.Value     // read from page, and not yet taken
	buffer [256]parquet.Value
}

// readRow adds the column's next row to r, and reports whether there is one.
func (c *cursor) readRow(r *record.Record) (found bool, err error) {
	for ; ; c.values, found = c.values[1:], true {
		if len(c.values) == 0 {
			if err := c.fill(); errors.Is(err, errLargePage) {
				return false, err
			} else if err != nil {
				return false, damaged(err)
			}
		}
		if len(c.values) == 0 || found && c.values[0].RepetitionLevel() == 0 {
			return found, nil
		}
		if err := c.take(c.values[0], r); err != nil {
			return false, err
		}
	}
}

func (c *cursor) take(v parquet.Value, r *record.Record) error {
	switch {
	case v.IsNull():
	case c.fact != record.None && c.isText:
		r.Learn(c.fact, v.ByteArray())
	case c.fact == record.Namespace && (v.Kind() == parquet.Int32 || v.Kind() == parquet.Int64):
		var digits [20]byte
		r.Learn(c.fact, strconv.AppendInt(digits[:0], v.Int64(), 10))
	case c.fact != record.None:
	case len(r.Text)+len(v.ByteArray()) > window.MaxSpan:
		return fmt.Errorf("the text is over the limit of %d MiB: remove the row", window.MaxSpan>>20)
	case !utf8.Valid(v.ByteArray()):
		return errors.New("the text is not UTF-8, so the file is damaged or the column is binary: " + again + ", or name another with --field")
	default:
		r.Add(v.ByteArray())
	}
	return nil
}

// fill reads more values. It leaves none at the end of the column.
func (c *cursor) fill() (err error) {
	defer recovered(&err)
	if c.pages == nil {
		if err := c.checkPages(); err != nil {
			return err
		}
		c.pages = c.file.file.RowGroups()[c.group].ColumnChunks()[c.index].Pages()
	}
	for len(c.values) == 0 {
		if c.reader == nil {
			parquet.Release(c.page)
			if c.page, err = c.pages.ReadPage(); err == io.EOF { //nolint:errorlint // a wrapped one is damage
				return nil
			} else if err != nil {
				return err
			}
			c.reader = c.page.Values()
		}
		n, err := c.reader.ReadValues(c.buffer[:])
		if c.values = c.buffer[:n]; errors.Is(err, io.EOF) {
			c.reader = nil
		} else if err != nil || n == 0 {
			return cmp.Or(err, io.ErrNoProgress)
		}
	}
	return nil
}

// checkPages looks at the sizes that the pages claim, since the library allocates them unseen.
func (c *cursor) checkPages() error {
	chunk := &c.file.file.Metadata().RowGroups[c.group].Columns[c.index].MetaData
	start := chunk.DataPageOffset
	if chunk.DictionaryPageOffset != 0 {
		start = chunk.DictionaryPageOffset
	}
	in := bufio.NewReaderSize(nil, 1024)
	for end := start + chunk.TotalCompressedSize; start < end; {
		rest := io.NewSectionReader(c.file.stored, start, end-start)
		in.Reset(rest)
		var h format.PageHeader
		if err := thrift.NewDecoder(new(thrift.CompactProtocol).NewReader(in)).Decode(&h); err != nil {
			return fmt.Errorf("the page at byte %d: %w", start, err)
		}
		if h.UncompressedPageSize > maxPage || max(h.DataPageHeader.V.NumValues, h.DataPageHeaderV2.V.NumValues, h.DictionaryPageHeader.V.NumValues) > maxPageValues {
			return errLargePage
		}
		read, _ := rest.Seek(0, io.SeekCurrent)
		next := start + read - int64(in.Buffered()) + int64(h.CompressedPageSize)
		if h.CompressedPageSize < 0 || next > min(end, c.file.stored.Size()) {
			return fmt.Errorf("the page at byte %d runs past its column", start)
		}
		start = next
	}
	return nil
}

func (c *cursor) close() {
	if c.pages != nil {
		parquet.Release(c.page)
		_ = c.pages.Close()
	}
}
