package top

import (
	"cmp"
	"math"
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

type link = *overview.Link

type column struct {
	title string
	spare int  // on a narrow terminal, the highest go first and 0 stays
	left  bool // aligned as text, not as a figure
	// cell is empty if there is nothing to say. A column with nothing to say of any link is left out.
	cell func(link) string
}

// columnsFor returns the paper's columns, and then any for hosts and for other people's traffic.
func columnsFor(scene *overview.Scene) []column {
	columns := []column{
		{"LINK", 0, true, name},
		{"ROLE", 5, true, func(l link) string { return roles[l.Kind] }},
		{"RATE", 7, false, rate},
		{"PLANNED", 2, false, func(l link) string { return congestion(l, l.Planned(), l.Host && l.Copies == 0) }},
		{"MEASURED", 0, false, func(l link) string { return congestion(l, l.Measured(), false) }},
		{"USE", 0, false, link.Use},
		{"", 8, true, bar},
		{"BACKED-UP", 3, false, func(l link) string { return overview.Percent(l.BackedUp()) }},
		{"UP", 9, false, func(l link) string { return overview.Bits(l.Up.Throughput * 8) }},
		{"DOWN", 10, false, func(l link) string { return overview.Bits(l.Down.Throughput * 8) }},
		{"MESSAGES", 15, false, func(l link) string { return strconv.FormatInt(l.Up.Messages, 10) }},
		{"SENT", 14, false, func(l link) string { return strings.ReplaceAll(humanize.Bytes(uint64(l.Up.Bytes)), " ", "") }},
	}
	if !slices.ContainsFunc(scene.Links(), func(l link) bool { return l.Scale() > 0 }) {
		columns = slices.DeleteFunc(columns, func(c column) bool { return c.title == "RATE" || c.title == "USE" || c.title == "" })
	}
	if scene.HostsMatter {
		columns = append(columns, []column{
			{"COPIES", 6, false, func(l link) string { return digits.Three(l.MeasuredCopies) }},
			{"ALL-UP", 1, false, func(l link) string { return allTraffic(l.Up) }},
			{"ALL-DOWN", 1, false, func(l link) string { return allTraffic(l.Down) }},
			{"QUEUE", 4, false, link.Queue},
			{"GAVE", 13, false, link.Gave},
			{"SWITCH", 11, true, func(l link) string { return l.Parent }},
			{"MEMBERS", 12, true, func(l link) string { return strings.Join(l.Others(), ",") }},
		}...)
		if scene.Busiest() == nil { // other people's traffic is then all there is to see
			for i, c := range columns {
				if slices.Contains([]string{"PLANNED", "MEASURED", "BACKED-UP", "COPIES", "UP", "DOWN"}, c.title) {
					columns[i].spare = 16
				}
			}
		}
	}
	return append(columns, column{"", 0, true, link.Trouble})
}

// linkLines returns a heading and a line for each link. A width of 0 is that of a pipe.
func linkLines(scene *overview.Scene, width int) []line {
	links, busiest := scene.Ranked(), scene.Busiest()
	lines := make([]line, 1+len(links))
	for _, c := range fit(columnsFor(scene), links, width) {
		for i, cell := range c.cells {
			lines[i].text += cell + gap
		}
	}
	lines[0].style = inverse
	for i, l := range links {
		switch {
		case l.Troubled():
			lines[1+i].style = alarm
		case l.AsBusyAs(busiest):
			lines[1+i].style = hot
		}
	}
	for i := range lines {
		lines[i].text = strings.TrimRight(lines[i].text, " ")
	}
	return lines
}

var roles = map[overview.Kind]string{
	overview.Aggregator: "merges", overview.Forwarder: "forwards", overview.Plain: "switch",
	overview.Bare: "no-proxy", overview.DeadProxy: "no-proxy",
	overview.IdleHost: "worker", overview.IdleSpare: "spare", overview.MergingHost: "merges", overview.MergingSpare: "merges",
}

func name(l link) string {
	if l.Host {
		return "host:" + l.Name
	}
	return l.Name
}

func rate(l link) string {
	if l.Unrated {
		return overview.Unknown
	}
	return overview.Bits(l.Rate * 1e9)
}

// congestion writes one. Only stripes are planned for hosts' links.
func congestion(l link, value float64, unplanned bool) string {
	switch {
	case unplanned:
		return "-"
	case l.Rate == 0 && l.Carried() > 0:
		return overview.Unknown
	}
	return digits.Three(value)
}

func bar(l link) string {
	const cells = 12
	share, all := l.Share(l.Throughput()), l.Share(l.AllThroughput())
	ours := int(math.Round(min(share, 1) * cells))
	others := max(0, int(math.Round(min(all, 1)*cells))-ours)
	return strings.Repeat("█", ours) + strings.Repeat("░", others) + strings.Repeat("·", cells-ours-others)
}

func allTraffic(t runtime.Traffic) string {
	if t.AllBytes == 0 {
		return ""
	}
	return overview.Bits(t.AllThroughput * 8)
}

const gap = "  "

// A filled column has its title and cells, padded to one width.
type filled struct {
	spare, width int
	cells        []string
}

// fit returns the columns that there is room for.
func fit(columns []column, links []link, width int) []filled {
	var table []filled
	total := -len(gap)
	for _, c := range columns {
		isBar := c.title == "" && c.spare > 0
		if f := c.fill(links, width); f.width > 0 && (width > 0 || !isBar) {
			table = append(table, f)
			total += f.width + len(gap)
		}
	}
	for width > 0 && total > width {
		spare := slices.MaxFunc(table, func(a, b filled) int { return a.spare - b.spare }).spare
		if spare == 0 {
			break
		}
		table = slices.DeleteFunc(table, func(f filled) bool {
			if f.spare == spare {
				total -= f.width + len(gap)
			}
			return f.spare == spare
		})
	}
	return table
}

func (c column) fill(links []link, width int) filled {
	if len(links) > 0 && !slices.ContainsFunc(links, func(l link) bool { return c.cell(l) != "" }) {
		return filled{}
	}
	f := filled{spare: c.spare, cells: []string{c.title}, width: len(c.title)}
	for _, l := range links {
		cell := printable.Line(c.cell(l))
		if c.title != "" {
			cell = cmp.Or(cell, "-")
		}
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
