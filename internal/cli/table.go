package cli

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/tributary/tributary/internal/base/printable"
)

// A table prints aligned columns. Its cells may hold anybody's text.
type table struct {
	w       io.Writer
	columns *tabwriter.Writer
	text    strings.Builder
}

func newTable(w io.Writer, headings ...any) *table {
	t := &table{w: w}
	t.columns = tabwriter.NewWriter(&t.text, 0, 0, 2, ' ', 0)
	t.row(headings...)
	return t
}

func (t *table) row(cells ...any) {
	for _, cell := range cells {
		fmt.Fprint(t.columns, printable.Line(fmt.Sprint(cell)), "\t")
	}
	fmt.Fprintln(t.columns)
}

func (t *table) flush() {
	_ = t.columns.Flush() // a strings.Builder does not fail
	for line := range strings.Lines(t.text.String()) {
		fmt.Fprintln(t.w, strings.TrimRight(line, " \n"))
	}
}
