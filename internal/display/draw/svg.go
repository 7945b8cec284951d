package draw

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"io"
	"strings"

	"github.com/mattn/go-runewidth"

	"github.com/tributary/tributary/placement"
	"github.com/tributary/tributary/topology"
)

// Sizes in pixels. The tree grows to the right, so that names stay level however many leaves there are.
const (
	margin     = 20.0
	header     = 46.0 // down to the first line below the title
	lineHeight = 18.0
	rowHeight  = 30.0
	linkLength = 104.0
	letter     = 7.3 // the width of one, in a monospace font of 12 pixels
)

const svgStart = `<svg xmlns="http://www.w3.org/2000/svg" width="%.0[1]f" height="%.0[2]f" viewBox="0 0 %.0[1]f %.0[2]f" role="img">
<title>%[3]s</title>
<style>
text { font: 12px monospace; fill: #1f2430 }
.link { fill: none; stroke: #a4acb8 }
.switch { fill: #fff; stroke: #6b7380 }
.aggregator { fill: #1f62d0; stroke: #1f62d0 }
.fold { fill: none; stroke: #a4acb8; stroke-dasharray: 3 }
.on-blue { fill: #fff; font-weight: bold }
text.faint { fill: #5b6370 }
path.busiest { stroke: #d92d20 }
text.busiest { fill: #d92d20; font-weight: bold }
</style>
<rect width="100%%" height="100%%" fill="#fff"/>
<text x="20" y="26" style="font-weight: bold">%[3]s</text>
`

func legend(plan placement.Plan) string {
	if plan.Strategy == placement.SMCStripes {
		return "Blue hosts and switches merge. Each link shows its copies / rate; red is the busiest."
	}
	return "Blue switches merge. Each link shows its messages / rate; red is the busiest."
}

// SVG writes the tree as a picture that needs no other file.
func SVG(w io.Writer, tree *topology.Tree, plan placement.Plan) error {
	root := outline(tree, plan)
	p := &picture{congestion: plan.Congestion, top: header, y: map[*node]float64{}}
	for _, line := range append(Caveats(tree, plan), legend(plan)) {
		fmt.Fprintf(&p.boxes, `<text x="%.0f" y="%.0f" class="faint">%s</text>`+"\n", margin, p.top-2, escape(line))
		p.top, p.right = p.top+lineHeight, max(p.right, margin+textWidth(line))
	}
	p.measure(root, 0)
	if plan.Strategy == placement.SMCStripes { // a worker or proxy has the last merge, and nothing goes further
		p.draw(root, 0, margin, p.y[root])
	} else {
		const destination = "destination"
		end := margin + boxWidth(destination)
		p.box(margin, p.y[root], destination, "fold", "faint")
		p.link(root, end, end, p.y[root])
		p.draw(root, 0, end+linkLength, p.y[root])
	}

	title := headline(plan)
	width := max(p.right, margin+textWidth(title)) + margin
	_, err := fmt.Fprintf(w, svgStart+"%[4]s%[5]s</svg>\n", width, p.top+float64(p.rows)*rowHeight+margin, escape(title), &p.links, &p.boxes)
	return err
}

type picture struct {
	congestion   float64
	top          float64 // where the tree starts
	y            map[*node]float64
	columns      []float64 // the widest box at each depth
	rows         int
	right        float64
	links, boxes bytes.Buffer
}

// measure gives each leaf a row, and puts every other node level with the middle of its children.
func (p *picture) measure(n *node, depth int) {
	if depth == len(p.columns) {
		p.columns = append(p.columns, 0)
	}
	if len(n.children) == 0 {
		p.y[n] = p.top + (float64(p.rows)+0.5)*rowHeight
		p.rows++
		return
	}
	p.columns[depth] = max(p.columns[depth], boxWidth(caption(n)))
	for _, child := range n.children {
		p.measure(child, depth+1)
	}
	p.y[n] = (p.y[n.children[0]] + p.y[n.children[len(n.children)-1]]) / 2
}

// link draws n's link, which starts at the parent's box and bends after the parent's column.
func (p *picture) link(n *node, fromX, columnEnd, fromY float64) {
	x, y := columnEnd+linkLength, p.y[n]
	thickness, class := 1.0, "faint"
	if n.congestion > 0 {
		thickness += 4 * n.congestion / p.congestion
	}
	if n.busiest {
		class = "busiest"
	}
	fmt.Fprintf(&p.links, `<path class="link %s" stroke-width="%.1f" d="M%.0f %.0f H%.0f c24 0 16 %.0[6]f 40 %.0[6]f H%.0f"/>`+"\n",
		class, thickness, fromX, fromY, columnEnd, y-fromY, x)
	_, _, congestion := n.figures()
	fmt.Fprintf(&p.boxes, `<text class="%s" x="%.0f" y="%.0f" text-anchor="end">%s</text>`+"\n", class, x-6, y-6, congestion)
}

// draw draws n's subtree.
func (p *picture) draw(n *node, depth int, x, y float64) {
	switch {
	case n.fold:
		p.box(x, y, caption(n), "fold", "faint")
	case n.merges:
		p.box(x, y, caption(n), "aggregator", "on-blue")
	default:
		p.box(x, y, caption(n), "switch", "name")
	}
	for _, child := range n.children {
		p.link(child, x+boxWidth(caption(n)), x+p.columns[depth], y)
		p.draw(child, depth+1, x+p.columns[depth]+linkLength, p.y[child])
	}
}

func (p *picture) box(x, y float64, text, boxClass, textClass string) {
	p.right = max(p.right, x+boxWidth(text))
	fmt.Fprintf(&p.boxes, `<rect class="%s" x="%.0f" y="%.0f" width="%.0f" height="22" rx="6"/><text class="%s" x="%.0f" y="%.0f">%s</text>`+"\n",
		boxClass, x, y-11, boxWidth(text), textClass, x+8, y+4, escape(text))
}

func caption(n *node) string {
	if n.Workers == 0 {
		return n.label
	}
	return n.label + " · " + count(n.Workers, "worker", "workers")
}

func textWidth(s string) float64 { return letter * float64(runewidth.StringWidth(s)) }
func boxWidth(s string) float64  { return textWidth(s) + 16 }

func escape(s string) string {
	var b strings.Builder
	_ = xml.EscapeText(&b, []byte(s)) // a Builder never fails
	return b.String()
}
