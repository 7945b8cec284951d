package wikitext

import "bytes"

// seam stands, between the passes, where a tag was that does not divide a word.
// It keeps the quotes or brackets on its two sides apart.
const seam = 0

// A preprocessor removes comments, templates and tags.
//
// It copies a template like any text and takes it back when it closes, so one
// that never does costs neither a second scan nor the text after it.
type preprocessor struct {
	out      []byte
	open     []braces
	gallery  int             // where in out an open gallery starts, or -1
	unclosed map[string]bool // elements and comments whose end is not in the rest of the page
	scratch  []byte
}

// braces is a run of opening braces in the output.
type braces struct{ at, count int }

func (p *preprocessor) run(page []byte) []byte {
	p.out, p.open, p.gallery = p.out[:0], p.open[:0], -1
	if p.unclosed == nil {
		p.unclosed = map[string]bool{}
	}
	clear(p.unclosed)

	// Three vectorised searches, each resumed when it is passed, beat one loop over the bytes.
	opening, closing, angle := -1, -1, -1
	for pos := 0; ; {
		opening = next(page, pos, opening, '{')
		closing = next(page, pos, closing, '}')
		angle = next(page, pos, angle, '<')
		at := min(opening, closing, angle)
		p.out = append(p.out, page[pos:at]...)
		switch at {
		case len(page):
			return p.out
		case opening:
			pos = at + p.openBraces(page[at:])
		case closing:
			pos = at + p.closeBraces(page[at:])
		default:
			pos = at + p.angle(page[at:])
		}
	}
}

// next returns the position of the first c at or after pos, or len(page). known is its last answer.
func next(page []byte, pos, known int, c byte) int {
	if known >= pos {
		return known
	}
	if i := bytes.IndexByte(page[pos:], c); i >= 0 {
		return pos + i
	}
	return len(page)
}

// Each method below handles the start of text and returns how many bytes it has used.

func (p *preprocessor) openBraces(text []byte) int {
	n := runLength(text)
	if n >= 2 {
		p.open = append(p.open, braces{len(p.out), n})
	}
	p.out = append(p.out, text[:n]...)
	return n
}

func (p *preprocessor) closeBraces(text []byte) int {
	if len(p.open) == 0 || !hasPrefix(text, "}}") {
		p.out = append(p.out, '}')
		return 1
	}
	top := &p.open[len(p.open)-1]
	n := 2
	if top.count >= 3 && hasPrefix(text, "}}}") {
		n = 3 // a parameter
	}
	top.count -= n
	p.out = append(p.out[:top.at+top.count], ' ')
	if p.gallery >= len(p.out) {
		p.gallery = -1
	}
	if top.count < 2 {
		p.open = p.open[:len(p.open)-1]
	}
	return n
}

func (p *preprocessor) angle(text []byte) int {
	if hasPrefix(text, "<!--") {
		return p.comment(text)
	}
	t, ok := parseTag(text)
	if !ok {
		p.out = append(p.out, '<')
		return 1
	}
	switch {
	case t.kind == inlineTag, t.name == "nowiki" && !t.opens():
		p.out = append(p.out, seam)
	case t.kind == galleryTag:
		p.galleryEdge(t)
	case t.kind == hiddenTag && t.opens():
		_, n := p.content(t, text[t.size:])
		p.out = append(p.out, ' ')
		return t.size + n
	case t.kind == literalTag && t.opens():
		content, n := p.content(t, text[t.size:])
		p.literal(content, t.name != "nowiki")
		return t.size + n
	default:
		p.out = append(p.out, ' ')
	}
	return t.size
}

func (p *preprocessor) comment(text []byte) int {
	const start, end = "<!--", "-->"
	if !p.unclosed[start] {
		if i := bytes.Index(text[len(start):], []byte(end)); i >= 0 {
			return len(start) + i + len(end)
		}
		p.unclosed[start] = true
	}
	return len(start)
}

// content returns what lies before the end tag of t, and its size with that tag.
// An element that starts again before it ends was left open, and has no content.
func (p *preprocessor) content(t tag, text []byte) ([]byte, int) {
	if p.unclosed[t.name] {
		return nil, 0
	}
	for at := next(text, 0, -1, '<'); at < len(text); at = next(text, at+1, -1, '<') {
		other, ok := parseTag(text[at:])
		switch {
		case !ok || other.name != t.name:
		case other.end:
			return text[:at], at + other.size
		case other.opens():
			return nil, 0
		}
	}
	p.unclosed[t.name] = true
	return nil, 0
}

var markupBytes = setOf("[]{|!")

// literal copies text so that the second pass finds no links or tables in it.
func (p *preprocessor) literal(text []byte, block bool) {
	edge := byte(seam)
	if block {
		edge = ' '
	}
	p.out = append(p.out, edge)
	for _, c := range text {
		if markupBytes[c] {
			c = ' '
		}
		p.out = append(p.out, c)
	}
	p.out = append(p.out, edge)
}

// galleryEdge rewrites the lines of a gallery, once it ends, as the file links that they stand for.
func (p *preprocessor) galleryEdge(t tag) {
	start := p.gallery
	p.gallery = -1
	if t.opens() {
		p.gallery = len(p.out)
	}
	if !t.end || start < 0 {
		return
	}
	p.scratch = append(p.scratch[:0], p.out[start:]...)
	p.out = p.out[:start]
	for line := range bytes.Lines(p.scratch) {
		if _, options, ok := bytes.Cut(bytes.TrimSpace(line), []byte("|")); ok {
			p.out = append(p.out, "\n[[File:|"...)
			p.out = append(p.out, options...)
			p.out = append(p.out, " ]]"...)
		}
	}
	for len(p.open) > 0 && p.open[len(p.open)-1].at >= start {
		p.open = p.open[:len(p.open)-1]
	}
}
