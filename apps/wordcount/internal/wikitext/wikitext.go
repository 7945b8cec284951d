// Package wikitext reduces MediaWiki markup to the text that a reader of the page sees.
//
// The result is for splitting into words: spacing and punctuation are not faithful,
// but each edge of a block, such as a cell or a caption, is a line break ("\n" or "\f").
//
// Like MediaWiki, it works in two passes. The first (preprocess.go) replaces what
// nests and spans lines: comments, tags, templates (template.go) and the rules for
// variants of a language (variant.go). The second reads a line at a time: tables
// (table.go), links (link.go) and the rest (inline.go). Names that differ among
// languages come from tables (language.go).
//
// Both passes take linear time on any input. Markup that is never closed is read as text.
package wikitext

// These bytes stand, between the passes, where markup was.
const (
	seam = 0    // markup that does not divide a word; keeps the quotes or brackets on its two sides apart
	hole = '\t' // a dropped template or reference in running text
	edge = '\f' // the edge of a block: a line break to the reader, but not to the second pass
)

var (
	spaces = setOf(" \t\r\n")
	blanks = setOf(" \t\r\n\f\x00") // with the bytes above
)

// A Wiki is where a page comes from. All of it is optional.
type Wiki struct {
	Language string // a code in lower case
	// The wiki's own names for its file and category namespaces. Those of its language and of English always work.
	File, Category string
}

// A Stripper removes markup. Its zero value is ready for use by one goroutine at a time.
type Stripper struct {
	wiki     Wiki
	language *language

	pre      preprocessor
	out      []byte
	name     []byte // a buffer for looking names up
	entities map[string]string

	// The state of the current page.
	rest      []byte // what follows the current line
	lookahead int    // how many more bytes may be searched for the end of a caption of several lines

	// The state of the current line.
	inTerm       bool // before the colon of "; term : definition"
	inCaption    bool
	unclosedFile bool
	overrun      bool // a caption ran on past it, so rest starts in the middle of a line
}

// Strip returns the visible text of page. It is valid until the next call.
func (s *Stripper) Strip(page []byte, wiki Wiki) []byte {
	if s.language == nil || wiki.Language != s.wiki.Language {
		s.language = languageOf(wiki.Language)
	}
	s.wiki, s.out, s.overrun = wiki, s.out[:0], false
	s.rest = s.pre.run(page, s.language)
	s.lookahead = len(s.rest) + 4*maxCaption
	for len(s.rest) > 0 {
		end := min(next(s.rest, 0, -1, '\n')+1, len(s.rest))
		line, whole := s.rest[:end], !s.overrun
		s.rest, s.inTerm, s.unclosedFile, s.overrun = s.rest[end:], whole && hasPrefix(listMarks.skip(line), ";"), false, false
		if !whole || !s.tableLine(line) {
			s.inline(line)
		}
	}
	return s.out
}

var listMarks = setOf("*#:")
