package wikitext

import "bytes"

// tableLine writes the cells of a line of a table, and reports whether it is one.
// It does not ask whether a table is open, because templates often open them.
func (s *Stripper) tableLine(line []byte) bool {
	for len(line) > 0 && indents[line[0]] {
		line = line[1:]
	}
	switch {
	case hasPrefix(line, "{|"), hasPrefix(line, "|-"):
	case hasPrefix(line, "|}"):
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
	indents   = setOf(" \t:\x00")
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
	if !startsWithOption(text) {
		s.inline(text)
	}
	s.out = append(s.out, ' ')
}

// startsWithOption recognises options whose closing bar came from a template, as in "| colspan=2 {{yes}}".
func startsWithOption(cell []byte) bool {
	cell = bytes.TrimSpace(cell)
	n := alnumLength(cell)
	switch string(cell[:n]) {
	case "align", "bgcolor", "class", "colspan", "rowspan", "scope", "style", "valign", "width":
		return hasPrefix(bytes.TrimSpace(cell[n:]), "=")
	}
	return false
}
