package words

import "unicode/utf8"

// NGrams turns words into runs of N words with spaces between them.
type NGrams struct {
	N    int
	Emit func(ngram []byte) // the n-gram is valid until it returns

	last  []byte // up to N-1 words, each with a space after it
	sizes []int  // of those, with the space
}

// Add takes the next word.
func (g *NGrams) Add(word []byte) {
	g.last, g.sizes = append(append(g.last, word...), ' '), append(g.sizes, len(word)+1)
	if len(g.sizes) == g.N {
		g.Emit(g.last[:len(g.last)-1])
		g.last, g.sizes = append(g.last[:0], g.last[g.sizes[0]:]...), append(g.sizes[:0], g.sizes[1:]...)
	}
}

// Break keeps the words so far apart from those to come.
func (g *NGrams) Break() { g.last, g.sizes = g.last[:0], g.sizes[:0] }

// CutLine cuts text around the first of Unicode's line breaks.
func CutLine(text []byte) (line, rest []byte, found bool) {
	for i, c := range text {
		if !mayBreak[c] {
			continue
		}
		if r, size := utf8.DecodeRune(text[i:]); r < ' ' || r == '\u0085' || r == '\u2028' || r == '\u2029' {
			return text[:i], text[i+size:], true
		}
	}
	return text, nil, false
}

// mayBreak holds the first bytes of the line breaks.
var mayBreak = [256]bool{'\n': true, '\v': true, '\f': true, '\r': true, 0xc2: true, 0xe2: true}
