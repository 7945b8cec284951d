// Package experiment repeats the evaluation of Segal, Avin and Scalosub's paper.
// Each experiment returns a [Figure], which is written as CSV and as a plot.
package experiment

import (
	"encoding/csv"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat"
)

// A Figure holds an experiment's results: panels of lines of points, each with a value from every run.
type Figure struct {
	title    string
	panelBy  []string // the CSV columns that tell panels apart
	lineBy   []string // and those that tell a panel's lines apart
	x        axis
	measures []axis
	points   []*point
}

type axis struct {
	column, label string
	log           bool
}

type point struct {
	panel, line []string
	x           int
	runs        [][]float64 // by measure
}

// add records one run's value of each measure.
func (f *Figure) add(panel, line []string, x int, values ...float64) {
	i := slices.IndexFunc(f.points, func(p *point) bool {
		return p.x == x && slices.Equal(p.panel, panel) && slices.Equal(p.line, line)
	})
	if i < 0 {
		i = len(f.points)
		f.points = append(f.points, &point{panel, line, x, make([][]float64, len(values))})
	}
	for m, value := range values {
		f.points[i].runs[m] = append(f.points[i].runs[m], value)
	}
}

// summary returns the mean of a measure over the runs, and its sample standard deviation.
func (p *point) summary(measure int) (mean, deviation float64) {
	runs := p.runs[measure]
	if slices.Min(runs) == slices.Max(runs) {
		return runs[0], 0
	}
	return stat.MeanStdDev(runs, nil)
}

// WriteCSV writes a row for each point, with each measure's mean and standard deviation.
func (f *Figure) WriteCSV(w io.Writer) error {
	head := slices.Concat(f.panelBy, f.lineBy, []string{f.x.column})
	for _, m := range f.measures {
		head = append(head, m.column, m.column+"_stddev")
	}
	rows := [][]string{append(head, "runs")}
	for _, p := range f.points {
		row := slices.Concat(p.panel, p.line, []string{strconv.Itoa(p.x)})
		for m := range f.measures {
			mean, deviation := p.summary(m)
			row = append(row, decimal(mean), decimal(deviation))
		}
		rows = append(rows, append(row, strconv.Itoa(len(p.runs[0]))))
	}
	return csv.NewWriter(w).WriteAll(rows)
}

func decimal(x float64) string { return strconv.FormatFloat(math.Round(x*1e5)/1e5, 'f', -1, 64) }

// groupBy splits points by a name, in the order in which the names first appear.
func groupBy(points []*point, name func(*point) string) (groups [][]*point) {
	for _, p := range points {
		i := slices.IndexFunc(groups, func(g []*point) bool { return name(g[0]) == name(p) })
		if i < 0 {
			i, groups = len(groups), append(groups, nil)
		}
		groups[i] = append(groups[i], p)
	}
	return groups
}

func (p *point) lineName() string { return strings.Join(p.line, ", ") }

func (f *Figure) panelName(p *point) string {
	var parts []string
	for i, value := range p.panel {
		parts = append(parts, value+" "+f.panelBy[i])
	}
	return strings.Join(parts, ", ")
}
