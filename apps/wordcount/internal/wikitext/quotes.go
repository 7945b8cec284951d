package wikitext

// Runs of two, three and five apostrophes mark italic, bold and both. But l'''Odyssée'' and
// ''Iliad'''s hold a real apostrophe. MediaWiki takes a run of three for one if both italic and
// bold would otherwise be left open at the end of the line, and so does this file.

// quotes drops the marks of italic and bold, and keeps the apostrophes that stand among them.
func (s *Stripper) quotes(text []byte) int {
	n := runLength(text)
	kept := max(n-5, 0)
	if n == 1 || n == 4 {
		kept = 1
	}
	s.out = append(s.out, text[:kept]...)
	return n
}

var quoteMarks = setOf("'[]")

// settleQuotes rewrites each run of three in line that holds an apostrophe as that apostrophe.
// The label of a link counts as a line of its own.
func settleQuotes(line []byte) {
	var outside, label emphasis
	current := &outside
	for i := quoteMarks.index(line); i < len(line); i += quoteMarks.index(line[i:]) {
		n := runLength(line[i:])
		switch {
		case n == 1:
		case line[i] == '\'':
			current.add(line, i, n)
		case line[i] == '[':
			current = &label
		default:
			label.settle()
			current = &outside
		}
		i += n
	}
	label.settle()
	outside.settle()
}

// An emphasis follows the runs of apostrophes in a line.
type emphasis struct {
	italic, bold bool
	best         []byte // the first of the runs that are most likely to hold an apostrophe
	likelihood   int
}

// add takes the run of n apostrophes at line[at].
func (e *emphasis) add(line []byte, at, n int) {
	e.italic = e.italic != (n == 2 || n >= 5)
	e.bold = e.bold != (n >= 3)
	if n != 3 && n != 4 {
		return
	}
	const afterSpace, afterWord, afterOneLetter = 1, 2, 3
	likelihood := afterWord
	switch mark := at + n - 3; {
	case mark >= 1 && line[mark-1] == ' ':
		likelihood = afterSpace
	case mark >= 2 && line[mark-2] == ' ':
		likelihood = afterOneLetter
	}
	if likelihood > e.likelihood {
		e.best, e.likelihood = line[at+n-3:at+n], likelihood
	}
}

func (e *emphasis) settle() {
	if e.italic && e.bold && e.best != nil {
		copy(e.best, []byte{seam, '\'', seam})
	}
	*e = emphasis{}
}
