package table

import (
	"bytes"
	"cmp"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/tributary/tributary/corpus/internal/window"
)

// HeadSize is how much of a table is looked at to find its header.
const HeadSize = 256 << 10

const (
	maxColumns = 1 << 16
	headRows   = 24
)

// A Header is the row that names a table's columns.
type Header struct {
	Names []string

	separator byte
	row       int        // among the rows that are not blank
	end       int        // of the row, in the text
	below     [][]string // the next few rows
}

// hint is the line by which a file tells Excel its separator.
var hint = regexp.MustCompile(`^"?sep=([^"\r\n])"?[\r\n]`)

// headers returns the rows that could be the header of a text that starts with head, the likeliest first.
// Titles may stand above it: rows that are comments, or that fill fewer cells.
func headers(head []byte) (found []Header) {
	start, separators := len(head)-len(bytes.TrimPrefix(head, []byte(window.BOM))), []byte{',', '\t', ';', '|', none}
	if match := hint.FindSubmatch(head[start:min(len(head), start+16)]); match != nil {
		start, separators = start+len(match[0]), match[1]
	}
	for _, separator := range separators {
		rows, ends := firstRows(head, start, separator)
		widest := 0
		for i, row := range rows {
			fits := i == 0 || filled(row) > widest && len(row) > 1 && (i+1 == len(rows) || len(rows[i+1]) > 1)
			if fits && (len(row) > 1 || separator == none || len(separators) == 1) {
				found = append(found, Header{row, separator, i, ends[i], rows[i+1:]})
			}
			if !strings.HasPrefix(row[0], "#") {
				widest = max(widest, filled(row))
			}
		}
	}
	slices.SortStableFunc(found, func(a, b Header) int { return cmp.Or(a.row-b.row, len(b.Names)-len(a.Names)) })
	return found
}

func firstRows(head []byte, start int, separator byte) (rows [][]string, ends []int) {
	s := splitter{separator: separator}
	for start < len(head) && len(rows) < headRows {
		n, err := s.split(head[start:], len(head) < HeadSize)
		if err != nil {
			break
		}
		start += n
		if row := s.names(); filled(row) > 0 {
			rows, ends = append(rows, row), append(ends, start)
		}
	}
	return rows, ends
}

// names returns the cells of the last row without the space around them.
func (s *splitter) names() []string {
	names := make([]string, len(s.cells))
	for i, c := range s.cells {
		names[i] = nameOf(c)
	}
	return names
}

func nameOf(c cell) string {
	return strings.TrimFunc(string(c.appendTo(nil)), func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) })
}

func filled(row []string) (n int) {
	for _, text := range row {
		if text != "" {
			n++
		}
	}
	return n
}

// Find returns the header that has a column of this name.
func Find(head []byte, name string) (Header, bool) {
	for _, h := range headers(head) {
		if len(h.columns(name)) > 0 {
			return h, true
		}
	}
	return Header{}, false
}

// columns returns the columns of a name, or failing that, those that differ from it only in case or form.
func (h Header) columns(name string) (exact []int) {
	var alike []int
	for i, other := range h.Names {
		if other == name {
			exact = append(exact, i)
		} else if len(other) < 4*len(name) && strings.EqualFold(norm.NFC.String(other), norm.NFC.String(strings.TrimSpace(name))) {
			alike = append(alike, i)
		}
	}
	if exact == nil {
		return alike
	}
	return exact
}

// Inspect returns the header of a text that looks like a table: short names, over rows that have as many cells.
// Prose has a space after its commas, so a first line with one is not taken for a header.
func Inspect(head []byte) (Header, bool) {
	odd := func(name string) bool {
		return len(name) > 40 || name != "" && !strings.ContainsFunc(name, unicode.IsLetter)
	}
	for _, h := range headers(head) {
		ragged := slices.ContainsFunc(h.below, func(row []string) bool { return len(row) != len(h.Names) })
		prose := bytes.Contains(head[:h.end], []byte{h.separator, ' '})
		if filled(h.Names) > 1 && len(h.below) > 0 && !ragged && !prose && !slices.ContainsFunc(h.Names, odd) {
			return h, true
		}
	}
	return Header{}, false
}

// Guess returns the column that a user most likely wants: the one with the most letters in the first rows.
func (h Header) Guess() string {
	letters := make([]int, len(h.Names))
	for _, row := range h.below {
		for i, text := range row[:min(len(row), len(letters))] {
			for _, r := range text {
				if unicode.IsLetter(r) {
					letters[i]++
				}
			}
		}
	}
	return h.Names[slices.Index(letters, slices.Max(letters))]
}
