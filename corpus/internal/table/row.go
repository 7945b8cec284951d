package table

import (
	"bytes"
	"errors"
)

// none is the separator of a table with one column.
const none = '\n'

var (
	errShort    = errors.New("more of the text is needed")
	errUnclosed = errors.New("a quote is never closed, so the table is cut short or damaged: copy it again, or close the quote")
	errQuote    = errors.New(`text follows a closing quote: write a quote inside a cell as "", or save the table again`)
)

// A splitter cuts rows into cells. Package csv would not do: it cannot limit a
// cell, takes no lone CR for a line end, and either refuses stray quotes or lets them swallow rows.
type splitter struct {
	separator byte
	columns   int    // once the header is known
	quotes    bool   // a cell in quotes has been seen
	cells     []cell // of the last row
}

type cell struct {
	raw    []byte // without its outer quotes
	quoted bool
}

// appendTo appends the cell's text.
func (c cell) appendTo(dst []byte) []byte {
	rest := c.raw
	for c.quoted {
		i := bytes.IndexByte(rest, '"')
		if i < 0 {
			break
		}
		dst, rest = append(dst, rest[:i+1]...), rest[i+2:]
	}
	return append(dst, rest...)
}

func (c cell) isBlank() bool { return len(bytes.TrimSpace(c.raw)) == 0 }

// split finds the cells of the row that starts text, and its size with its line end.
// All says that nothing follows text. With an error, size is the place of the fault.
func (s *splitter) split(text []byte, all bool) (size int, err error) {
	s.cells = s.cells[:0]
	for lineEnd := -1; ; size++ {
		c, n, err := s.quotedCell(text[size:], all)
		if err != nil {
			return size + n, err
		}
		if !c.quoted {
			if lineEnd < size {
				lineEnd = size + indexLineEnd(text[size:])
			}
			if n = bytes.IndexByte(text[size:lineEnd], s.separator); n < 0 {
				n = lineEnd - size
			}
			c.raw = text[size : size+n]
		}
		if size += n; len(s.cells) < maxColumns {
			s.cells = append(s.cells, c)
		}
		switch {
		case size >= len(text)-1 && !all:
			return 0, errShort
		case size == len(text):
			return size, nil
		case bytes.HasPrefix(text[size:], []byte("\r\n")):
			return size + 2, nil
		case isLineEnd(text[size]):
			return size + 1, nil
		}
	}
}

// quotedCell returns the cell that starts text, and its size, if it is in quotes.
//
// Spreadsheets quote between tabs as they do between commas. But many programs write tabs with
// no quoting at all, so there a quote that makes no sense as one is part of the text.
func (s *splitter) quotedCell(text []byte, all bool) (c cell, size int, err error) {
	open := skipSpaces(text, 0)
	if open == len(text) || text[open] != '"' {
		return cell{}, 0, nil
	}
	lenient := s.separator == '\t' || s.separator == none
	end := closingQuote(text, open+1)
	if size = skipSpaces(text, end+1); !all && (end < 0 || size == len(text)) {
		return cell{}, 0, errShort
	}
	switch {
	case end < 0 && (!lenient || s.quotes || !isLineEnd(text[len(text)-1])):
		return cell{}, open, errUnclosed
	case end < 0:
		return cell{}, 0, nil
	case size < len(text) && text[size] != s.separator && !isLineEnd(text[size]):
		if lenient {
			return cell{}, 0, nil
		}
		return cell{}, end, errQuote
	case s.separator == '\t' && s.spansRows(text[open:end]):
		return cell{}, 0, nil
	}
	s.quotes = true
	return cell{text[open+1 : end], true}, size, nil
}

// spansRows reports whether what lies between two quotes has just the tabs of whole rows.
func (s *splitter) spansRows(text []byte) bool {
	tabs := bytes.Count(text, []byte("\t"))
	return tabs > 0 && tabs == bytes.Count(text, []byte("\n"))*(s.columns-1)
}

// closingQuote returns the index of the first quote from i on that is not doubled, or -1.
func closingQuote(text []byte, i int) int {
	for {
		n := bytes.IndexByte(text[i:], '"')
		if n < 0 {
			return -1
		}
		if i += n + 1; i == len(text) || text[i] != '"' {
			return i - 1
		}
		i++
	}
}

func skipSpaces(text []byte, i int) int {
	for i < len(text) && text[i] == ' ' {
		i++
	}
	return i
}

func isLineEnd(b byte) bool { return b == '\n' || b == '\r' }

// indexLineEnd looks in steps, so that a file with only one kind is not searched to its end for the other.
func indexLineEnd(text []byte) int {
	const step = 512
	for start := 0; start < len(text); start += step {
		part := text[start:min(start+step, len(text))]
		lf := bytes.IndexByte(part, '\n')
		if lf >= 0 {
			part = part[:lf]
		}
		if cr := bytes.IndexByte(part, '\r'); cr >= 0 {
			return start + cr
		} else if lf >= 0 {
			return start + lf
		}
	}
	return len(text)
}
