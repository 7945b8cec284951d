package top

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/mattn/go-runewidth"

	"github.com/tributary/tributary/internal/base/digits"
	"github.com/tributary/tributary/internal/base/printable"
	"github.com/tributary/tributary/internal/display/overview"
	"github.com/tributary/tributary/runtime"
)

type link = overview.Link

type column struct {
	title string
	spare int  // on a narrow terminal, the highest go first and 0 stays
	left  bool // aligned as text, not as a figure
	cell  func(link) string
}

var columns = []column{
	{"LINK", 0, true, func(l link) string { return l.Name }},
	{"ROLE", 3, true, role},
	{"RATE", 4, false, func(l link) string { return bits(l.Rate * 1e9) }},
	{"PLANNED", 1, false, func(l link) string { return digits.Three(l.Planned) }},
	{"MEASURED", 0, false, func(l link) string { return digits.Three(l.Measured) }},
	{"USE", 0, false, func(l link) string { return percent(share(l)) }},
	{"", 5, true, func(l link) string { return bar(share(l)) }},
	{"BACKED-UP", 2, false, func(l link) string { return percent(max(l.Up.BackedUp, l.Down.BackedUp)) }},
	{"UP", 6, false, func(l link) string { return bits(l.Up.Throughput * 8) }},
	{"DOWN", 7, false, func(l link) string { return bits(l.Down.Throughput * 8) }},
	{"MESSAGES", 9, false, func(l link) string { return strconv.FormatInt(l.Up.Messages, 10) }},
	{"SENT", 8, false, func(l link) string { return strings.ReplaceAll(humanize.Bytes(uint64(l.Up.Bytes)), " ", "") }},
	{"", 0, true, slowness},
}

// linkLines returns a heading and a line for each link. A width of 0 is that of a pipe.
func linkLines(status *runtime.Status, width int) []line {
	links := overview.Links(status)
	slices.SortStableFunc(links, func(a, b link) int { return cmp.Compare(congestion(b), congestion(a)) })

	lines := make([]line, 1+len(links))
	for _, c := range fit(links, width) {
		for i, cell := range c.cells {
			lines[i].text += cell + gap
		}
	}
	lines[0].style = inverse
	for i, l := range links {
		switch {
		case l.SlowRate > 0:
			lines[1+i].style = alarm
		case congestion(l) > 0 && congestion(l) == congestion(links[0]):
			lines[1+i].style = hot
		}
	}
	for i := range lines {
		lines[i].text = strings.TrimRight(lines[i].text, " ")
	}
	return lines
}

// congestion is what a link's messages cost at the rate that it really gives.
func congestion(l link) float64 {
	return cmp.Or(l.Measured, l.Planned) * l.Rate / cmp.Or(l.SlowRate, l.Rate)
}

// share is how much of its declared rate a link carries in its fuller direction.
func share(l link) float64 { return max(l.Up.Utilization, l.Down.Utilization) }

func role(l link) string {
	switch {
	case !l.Proxy:
		return "no-proxy"
	case len(l.HeldBy) > 0:
		return "merges"
	}
	return "forwards"
}

func slowness(l link) string {
	if l.SlowRate == 0 {
		return ""
	}
	return "slow: " + bits(l.SlowRate*1e9)
}

const gap = "  "

// A filled column has its title and cells, padded to one width.
type filled struct {
	spare, width int
	cells        []string
}

// fit returns the columns that there is room for.
func fit(links []link, width int) []filled {
	var table []filled
	total := -len(gap)
	for _, c := range columns {
		isBar := c.title == "" && c.spare > 0
		if f := c.fill(links, width); f.width > 0 && (width > 0 || !isBar) {
			table = append(table, f)
			total += f.width + len(gap)
		}
	}
	for spare := len(columns); width > 0 && total > width && spare > 0; spare-- {
		if i := slices.IndexFunc(table, func(f filled) bool { return f.spare == spare }); i >= 0 {
			total -= table[i].width + len(gap)
			table = slices.Delete(table, i, i+1)
		}
	}
	return table
}

func (c column) fill(links []link, width int) filled {
	f := filled{spare: c.spare, cells: []string{c.title}, width: len(c.title)}
	for _, l := range links {
		cell := printable.Line(c.cell(l))
		if width > 0 {
			cell = runewidth.Truncate(cell, max(16, width/4), "…")
		}
		f.cells = append(f.cells, cell)
		f.width = max(f.width, runewidth.StringWidth(cell))
	}
	pad := runewidth.FillLeft
	if c.left {
		pad = runewidth.FillRight
	}
	for i, cell := range f.cells {
		f.cells[i] = pad(cell, f.width)
	}
	return f
}
