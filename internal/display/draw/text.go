package draw

import (
	"bufio"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/mattn/go-runewidth"

	"github.com/tributary/tributary/internal/base/digits"
	"github.com/tributary/tributary/placement"
	"github.com/tributary/tributary/topology"
)

// Text writes the tree with a switch and its link on each line, in ANSI colours if asked.
func Text(w io.Writer, tree *topology.Tree, plan placement.Plan, colour bool) error {
	lines := appendLines(nil, outline(tree, plan), "", "")
	const title = "switch"
	width := len(title)
	for _, l := range lines {
		width = max(width, l.width())
	}
	paint := func(code, s string) string {
		if !colour {
			return s
		}
		return "\x1b[" + code + "m" + s + "\x1b[0m"
	}
	const columns, blue, red = "  %7s  %8s  %6s  %10s", "1;34", "1;31"

	load, legend := "messages", paint(blue, "●")+" merges, ○ forwards"
	if plan.Strategy == placement.SMCStripes {
		load, legend = "copies", legend+"; "+paint(blue, "◆")+" hosts that share the merging, ◇ hosts that do not"
	}
	out := bufio.NewWriter(w)
	fmt.Fprintf(out, "%-*s"+columns+"\n", width, title, "workers", load, "Gbit/s", "congestion")
	for _, l := range lines {
		name := l.mark() + " " + l.label
		if l.merges {
			name = paint(blue, name)
		}
		copies, rate, congestion := l.figures()
		fmt.Fprint(out, l.branches, name, strings.Repeat(" ", width-l.width()))
		fmt.Fprintf(out, columns, blankIfZero(l.Workers), copies, rate, congestion)
		if l.busiest {
			fmt.Fprint(out, paint(red, " ← busiest"))
		}
		fmt.Fprintln(out)
	}
	fmt.Fprintf(out, "\n%s\n%s\n", legend, headline(plan))
	for _, caveat := range Caveats(tree, plan) {
		fmt.Fprintln(out, caveat)
	}
	return out.Flush()
}

func (n *node) mark() string {
	switch {
	case n.fold:
		return "…"
	case n.hosts && n.merges:
		return "◆"
	case n.hosts:
		return "◇"
	case n.merges:
		return "●"
	}
	return "○"
}

func (n *node) figures() (copies, rate, congestion string) {
	copies, rate, congestion = digits.Four(n.Copies), digits.Four(n.Rate), digits.Four(n.congestion)
	switch {
	case n.fold:
		return "", "", congestion
	case n.Rate == 0:
		return copies, "?", "?"
	}
	return copies, rate, congestion
}

type line struct {
	*node
	branches string
}

func (l line) width() int {
	return utf8.RuneCountInString(l.branches+"○ ") + runewidth.StringWidth(l.label)
}

// appendLines puts the branches first before n, and rest before all that is below it.
func appendLines(lines []line, n *node, first, rest string) []line {
	lines = append(lines, line{n, first})
	for i, child := range n.children {
		if i < len(n.children)-1 {
			lines = appendLines(lines, child, rest+"├─", rest+"│ ")
		} else {
			lines = appendLines(lines, child, rest+"└─", rest+"  ")
		}
	}
	return lines
}

func blankIfZero(n int) string {
	if n == 0 {
		return ""
	}
	return strconv.Itoa(n)
}
