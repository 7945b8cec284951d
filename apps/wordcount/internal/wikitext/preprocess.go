package wikitext

import "bytes"

// A preprocessor replaces comments, tags, templates and the rules for variants.
//
// It copies a template like any text and takes it back when it closes, so one
// that never does costs neither a second scan nor the text after it.
type preprocessor struct {
	language *language
	out      []byte
	open     []braces
	gallery  int             // where in out an open gallery starts, or -1
	unclosed map[string]bool // elements and comments whose end is not in the rest of the page
	call     call
	scratch  []byte
}

// braces is a run of opening braces in the output. A run of one is the brace of "-{".
type braces struct {
	at, count int
	copies    int // the most times that any text after them has been taken out of braces
}

// maxCopies limits how deeply kept text may nest, as each level copies it.
const maxCopies = 20

func (p *preprocessor) run(page []byte, l *language) []byte {
	p.language, p.out, p.open, p.gallery = l, p.out[:0], p.open[:0], -1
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
	if n >= 2 || p.language.variants && bytes.HasSuffix(p.out, []byte("-")) {
		p.open = append(p.open, braces{at: len(p.out), count: n})
	}
	p.out = append(p.out, text[:n]...)
	return n
}

func (p *preprocessor) closeBraces(text []byte) int {
	inRule := func() bool { return len(p.open) > 0 && p.open[len(p.open)-1].count == 1 }
	if inRule() && hasPrefix(text, "}-") {
		at := p.open[len(p.open)-1].at
		p.scratch = append(p.scratch[:0], variantText(p.out[at+1:])...)
		p.keep(at-1, 1)
		return 2
	}
	for inRule() && hasPrefix(text, "}}") {
		p.pop() // it was never closed
	}
	if len(p.open) == 0 || !hasPrefix(text, "}}") {
		p.out = append(p.out, '}')
		return 1
	}
	top := p.open[len(p.open)-1]
	end := top.at + top.count
	if top.count >= 3 && hasPrefix(text, "}}}") { // a parameter
		p.drop(end-3, 3)
		return 3
	}
	var kept bool
	if p.scratch, kept = p.call.expand(p.scratch[:0], p.out[end:], p.language); kept {
		p.keep(end-2, 2)
	} else if len(p.open) == 1 && string(p.out[end:]) == "!" {
		p.takeBack(end-2, 2)
		p.out = append(p.out, '|')
	} else {
		p.drop(end-2, 2)
	}
	return 2
}

// keep closes n braces, and puts p.scratch in the place of the output from start on.
func (p *preprocessor) keep(start, n int) {
	top := &p.open[len(p.open)-1]
	if top.copies++; top.copies > maxCopies {
		p.drop(start, n)
		return
	}
	p.takeBack(start, n)
	p.out = append(append(append(p.out, seam), p.scratch...), seam)
}

// drop closes n braces, and drops the output from start on. What took several lines was a block.
func (p *preprocessor) drop(start, n int) {
	mark := byte(hole)
	if bytes.IndexByte(p.out[start:], '\n') >= 0 {
		mark = edge
	}
	p.open[len(p.open)-1].copies = 0
	p.takeBack(start, n)
	p.out = append(p.out, mark)
}

func (p *preprocessor) takeBack(start, n int) {
	p.out = p.out[:start]
	if p.gallery > start {
		p.gallery = -1
	}
	top := &p.open[len(p.open)-1]
	if top.count -= n; top.count < 2 {
		p.pop()
	}
}

func (p *preprocessor) pop() {
	last := len(p.open) - 1
	if last > 0 {
		p.open[last-1].copies = max(p.open[last-1].copies, p.open[last].copies)
	}
	p.open = p.open[:last]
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
	case t.kind == galleryTag:
		p.galleryEdge(t)
	case (t.kind == hiddenTag || t.kind == figureTag) && t.opens():
		_, n := p.content(t, text[t.size:])
		p.out = append(p.out, t.mark())
		return t.size + n
	case t.kind == literalTag && t.opens():
		content, n := p.content(t, text[t.size:])
		p.literal(content, t.mark())
		return t.size + n
	default:
		p.out = append(p.out, t.mark())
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

var markupBytes = setOf("[]{|!=")

// literal copies text so that the second pass finds no links, tables or parameters in it.
func (p *preprocessor) literal(text []byte, mark byte) {
	p.out = append(p.out, mark)
	for _, c := range text {
		if markupBytes.has(c) {
			c = ' '
		}
		p.out = append(p.out, c)
	}
	p.out = append(p.out, mark)
}

// galleryEdge rewrites the lines of a gallery, once it ends, as the file links that they stand for.
func (p *preprocessor) galleryEdge(t tag) {
	start := p.gallery
	p.out, p.gallery = append(p.out, edge), -1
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
		p.pop()
	}
}
