package cli

import (
	"fmt"
	"io"
	"slices"
)

// A section is a table that can be cut down to the rows that matter most.
type section struct {
	headings []string
	rows     [][]string         // an empty cell has nothing to say, and a column of those is left out
	urgent   []int              // the rows worth showing if not all can be, the most urgent first
	without  func(n int) string // describes the rows that are not among the first n urgent ones

	whole bool
	kept  int // of the urgent rows, unless it is whole
}

// height counts the empty line above the section.
func (s *section) height() int {
	switch {
	case s.whole && len(s.rows) > 0:
		return 2 + len(s.rows)
	case s.kept == 0:
		return 2
	}
	return 3 + s.kept
}

// fitSections gives each section its most urgent rows, and then as many as fit all of theirs.
func fitSections(sections []*section, height int) {
	const glance, most = 5, 10 // rows
	fits := func() bool {
		sum := 0
		for _, s := range sections {
			sum += s.height()
		}
		return sum <= height
	}
	for _, s := range sections {
		s.whole, s.kept = false, min(1, len(s.urgent))
	}
	addRows := func(upTo int) {
		for n := 2; n <= upTo; n++ {
			for _, s := range sections {
				if s.kept == n-1 && n <= len(s.urgent) && !s.whole {
					if s.kept++; !fits() {
						s.kept--
					}
				}
			}
		}
	}
	addRows(glance)
	for _, s := range sections {
		if s.whole = true; !fits() {
			s.whole = len(s.rows) <= s.kept+1
		}
	}
	addRows(most)
}

func (s *section) write(w io.Writer) {
	rows := s.rows
	if !s.whole {
		rows = nil
		for _, i := range s.urgent[:s.kept] {
			rows = append(rows, s.rows[i])
		}
	}
	fmt.Fprintln(w)
	if len(rows) > 0 {
		writeColumns(w, s.headings, rows)
	}
	switch {
	case len(s.rows) == 0:
		fmt.Fprintln(w, s.without(0))
	case len(rows) < len(s.rows):
		fmt.Fprintf(w, "%s; --all lists them\n", s.without(len(rows)))
	}
}

// writeColumns prints those that have something to say.
func writeColumns(w io.Writer, headings []string, rows [][]string) {
	var used []int
	for i := range headings {
		if slices.ContainsFunc(rows, func(row []string) bool { return row[i] != "" }) {
			used = append(used, i)
		}
	}
	cells := func(row []string) (cells []any) {
		for _, i := range used {
			cells = append(cells, row[i])
		}
		return cells
	}
	table := newTable(w, cells(headings)...)
	for _, row := range rows {
		table.row(cells(row)...)
	}
	table.flush()
}
