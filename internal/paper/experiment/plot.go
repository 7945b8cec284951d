package experiment

import (
	"image/color"
	"io"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

const (
	panelWidth  vg.Length = 290
	panelHeight vg.Length = 220
	headHeight  vg.Length = 58 // for the title and the legend
)

// Lines differ in shape as well as in colour, and the colours are Okabe and Ito's, for readers who are colour-blind.
var (
	colours = []color.RGBA{{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255}, {90, 90, 90, 255}}
	shapes  = []draw.GlyphDrawer{draw.CircleGlyph{}, draw.SquareGlyph{}, draw.TriangleGlyph{}, draw.CrossGlyph{}, draw.RingGlyph{}}
)

func lineStyle(i int) (draw.LineStyle, draw.GlyphStyle) {
	colour := colours[i%len(colours)]
	return draw.LineStyle{Color: colour, Width: 1.4}, draw.GlyphStyle{Color: colour, Radius: 3, Shape: shapes[i%len(shapes)]}
}

func textStyle(size vg.Length) text.Style {
	return text.Style{Color: color.Black, Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}, Handler: plot.DefaultTextHandler}
}

// WritePNG plots each measure of each panel, three to a row. A bar is one standard deviation.
func (f *Figure) WritePNG(w io.Writer) error {
	var plots []*plot.Plot
	for m := range f.measures {
		for _, points := range groupBy(f.points, f.panelName) {
			p, err := f.plotPanel(points, m)
			if err != nil {
				return err
			}
			plots = append(plots, p)
		}
	}
	columns := min(len(plots), 3)
	tiles := draw.Tiles{Rows: (len(plots) + columns - 1) / columns, Cols: columns, PadTop: headHeight, PadBottom: 10, PadLeft: 10, PadRight: 14, PadX: 18, PadY: 16}
	width := max(panelWidth*vg.Length(tiles.Cols), 2.5*panelWidth)
	image := vgimg.NewWith(vgimg.UseWH(width, headHeight+panelHeight*vg.Length(tiles.Rows)), vgimg.UseDPI(110))
	canvas := draw.New(image)
	f.drawHead(canvas)
	for i, p := range plots {
		drawPanel(tiles.At(canvas, i%columns, i/columns), p)
	}
	_, err := vgimg.PngCanvas{Canvas: image}.WriteTo(w)
	return err
}

// drawPanel draws the y axis's label itself. Left to the library, it takes a third of the height of a log scale.
func drawPanel(c draw.Canvas, p *plot.Plot) {
	style := textStyle(10)
	style.Rotation, style.XAlign, style.YAlign = math.Pi/2, text.XCenter, text.YTop
	c.FillText(style, vg.Point{X: c.Min.X, Y: c.Center().Y + 8}, p.Y.Label.Text)
	p.Y.Label.Text = ""
	p.Draw(draw.Crop(c, 16, 0, 0, 0))
}

func (f *Figure) drawHead(c draw.Canvas) {
	c.FillText(textStyle(14), vg.Point{X: 12, Y: c.Max.Y - 24}, f.title)
	at, label := vg.Point{X: 12, Y: c.Max.Y - 39}, textStyle(11)
	label.YAlign = text.YCenter
	for i, points := range groupBy(f.points, (*point).lineName) {
		line, glyph := lineStyle(i)
		c.StrokeLine2(line, at.X, at.Y, at.X+24, at.Y)
		c.DrawGlyph(glyph, at.Add(vg.Point{X: 12}))
		c.FillText(label, at.Add(vg.Point{X: 30, Y: 1}), points[0].lineName())
		at.X += 50 + label.Width(points[0].lineName())
	}
}

func (f *Figure) plotPanel(points []*point, measure int) (*plot.Plot, error) {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = f.panelName(points[0]), f.x.label, f.measures[measure].label
	for _, style := range []*text.Style{&p.Title.TextStyle, &p.X.Label.TextStyle, &p.X.Tick.Label, &p.Y.Tick.Label} {
		style.Font = textStyle(10).Font
	}
	p.Title.Padding = 6
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = nil, color.Gray{Y: 210}
	p.Add(grid)

	lines := groupBy(points, (*point).lineName)
	for i, line := range slices.Backward(lines) { // the first comes out on top
		if err := addLine(p, series{line, measure}, i); err != nil {
			return nil, err
		}
	}
	var ticks plot.ConstantTicks
	for i, point := range lines[0] {
		ticks = append(ticks, plot.Tick{Value: float64(i), Label: strconv.Itoa(point.x)})
	}
	p.X.Tick.Marker = ticks
	if f.measures[measure].log && p.Y.Min > 0 {
		useLogScale(&p.Y)
	} else {
		p.Y.Min, p.Y.Max = 0, max(p.Y.Max, 1)
	}
	return p, nil
}

func addLine(p *plot.Plot, s series, style int) error {
	line, marks, err := plotter.NewLinePoints(s)
	if err != nil {
		return err
	}
	bars, err := plotter.NewYErrorBars(s)
	if err != nil {
		return err
	}
	line.LineStyle, marks.GlyphStyle = lineStyle(style)
	bars.Color = line.Color
	p.Add(bars, line, marks)
	return nil
}

// useLogScale marks 1, 2 and 5 times each power of ten, from just below the data to just above.
func useLogScale(a *plot.Axis) {
	var ticks plot.ConstantTicks
	for decade := int(math.Floor(math.Log10(a.Min))); len(ticks) < 2 || ticks[len(ticks)-1].Value < a.Max; decade++ {
		for _, step := range []float64{1, 2, 5} {
			value := step * math.Pow10(decade)
			if value <= a.Min {
				ticks = ticks[:0]
			}
			if len(ticks) < 2 || ticks[len(ticks)-1].Value < a.Max {
				ticks = append(ticks, plot.Tick{Value: value, Label: decimal(value)})
			}
		}
	}
	a.Min, a.Max, a.Scale, a.Tick.Marker = ticks[0].Value, ticks[len(ticks)-1].Value, plot.LogScale{}, ticks
}

// A series is one measure of a line's points, evenly spaced: their x doubles, and may start at 0.
type series struct {
	points  []*point
	measure int
}

func (s series) Len() int { return len(s.points) }

func (s series) XY(i int) (x, y float64) {
	mean, _ := s.points[i].summary(s.measure)
	return float64(i), mean
}

// YError stops a bar at the least value of any run, which keeps it on a log scale.
func (s series) YError(i int) (down, up float64) {
	mean, deviation := s.points[i].summary(s.measure)
	return min(deviation, mean-slices.Min(s.points[i].runs[s.measure])), deviation
}
