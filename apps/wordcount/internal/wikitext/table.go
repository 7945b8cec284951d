package wikitext

import (
	"bytes"
	"regexp"
)

// tableLine writes the cells of a line of a table, and reports whether it is one.
// It does not ask whether a table is open, because templates often open them.
func (s *Stripper) tableLine(line []byte) bool {
	switch line = indents.skip(line); {
	case hasPrefix(line, "{|"), hasPrefix(line, "|-"):
		s.out = append(s.out, edge)
	case hasPrefix(line, "|}"):
		s.out = append(s.out, edge)
		s.inline(line[2:])
	case hasPrefix(line, "|+"):
		s.cells(line[2:], false)
	case hasPrefix(line, "|"), hasPrefix(line, "!"):
		s.cells(line[1:], line[0] == '!')
	default:
		return false
	}
	return true
}

var (
	indents   = setOf(" \t\f:\x00")
	cellMarks = setOf("|![")
)

// cells writes cells that are divided by || (or !! in a header). Each may start with "options |".
func (s *Stripper) cells(line []byte, header bool) {
	start, mayBeOptions := 0, true
	for i := cellMarks.index(line); i < len(line); i += 1 + cellMarks.index(line[i+1:]) {
		switch rest := line[i:]; {
		case hasPrefix(rest, "||"), header && hasPrefix(rest, "!!"):
			s.cell(line[start:i])
			i++
			start, mayBeOptions = i+1, true
		case hasPrefix(rest, "[["):
			mayBeOptions = false
		case rest[0] == '|' && mayBeOptions:
			start, mayBeOptions = i+1, false
		}
	}
	s.cell(line[start:])
}

func (s *Stripper) cell(text []byte) {
	s.inline(text[optionsLength(text):])
	if !s.overrun {
		s.out = append(s.out, edge)
	}
}

// cellOptions matches the attributes that MediaWiki allows on a cell.
var cellOptions = regexp.MustCompile(`^(?i:[\s\x00]*` +
	`(?:abbr|align|axis|bgcolor|class|colspan|dir|headers|height|id|lang|nowrap|role|rowspan|scope|style|title|valign|width|(?:data|aria)-[\w-]+)` +
	` *= *(?:"[^"]*"|'[^']*'|[^\s\x00]*))+`)

// optionsLength measures options whose closing bar came from a template, as in "| colspan=2 {{yes}}".
func optionsLength(cell []byte) int {
	if bytes.IndexByte(cell, '=') < 0 || !bytes.ContainsAny(cell, "\t\f\x00") {
		return 0
	}
	return len(cellOptions.Find(cell))
}
