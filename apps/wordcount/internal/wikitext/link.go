package wikitext

import (
	"bytes"
)

const (
	maxTarget  = 512     // the longest title, with room for a section's name
	maxCaption = 8 << 10 // how far past its line a file link may end
)

var (
	afterTarget = setOf("|[]\n")
	targetMarks = setOf("|[]\n'&:_\x00") // with those of inline markup
	linkMarks   = setOf("|[]")
)

// link handles the "[[" at the start of text. It leaves a label, and the "]]", to be read as text.
func (s *Stripper) link(text []byte) int {
	near := text[:min(len(text), maxTarget)]
	end := 2 + targetMarks.index(near[2:])
	switch { // most targets hold nothing that needs a second look
	case hasPrefix(text[end:], "|"):
		return end + 1
	case hasPrefix(text[end:], "]]"):
		s.out = append(s.out, text[2:end]...)
		return end + 2
	}
	end += afterTarget.index(near[end:])
	target, labelled := text[2:end], hasPrefix(text[end:], "|")
	if !labelled && !hasPrefix(text[end:], "]]") {
		return 0
	}
	if colon := bytes.IndexByte(target, ':'); colon > 0 {
		prefix := bytes.TrimSpace(target[:colon])
		s.name = fold(s.name[:0], prefix)
		category := s.language.categories[string(s.name)] || isNamed(prefix, s.wiki.Category)
		switch {
		case !category && (s.language.files[string(s.name)] || isNamed(prefix, s.wiki.File) || namesMedium(prefix, target)):
			return end + s.file(text[end:])
		case category, !labelled && isLanguage(prefix):
			s.out = append(s.out, ' ')
			if labelled {
				end += 1 + afterTarget.index(text[end+1:min(len(text), end+maxTarget)]) // the sort key
			}
			return end
		}
	}
	if labelled {
		return end + 1
	}
	return 2
}

func isNamed(prefix []byte, name string) bool { return name != "" && equalFold(prefix, name) }

// namesMedium goes by the ending of a file's name, because a wiki may have aliases that no table lists.
func namesMedium(prefix, target []byte) bool {
	ending := bytes.TrimSpace(target[bytes.LastIndexByte(target, '.')+1:])
	for _, known := range []string{"jpg", "jpeg", "png", "svg", "gif", "tif", "tiff", "webp", "ogg", "ogv", "webm"} {
		if equalFold(ending, known) {
			return len(prefix) > 0 && !equalFold(prefix, "media")
		}
	}
	return false
}

// isLanguage recognises the shape of a language's code, such as "fr", "ceb" or "zh-min-nan".
func isLanguage(prefix []byte) bool {
	switch string(prefix) {
	case "simple":
		return true
	case "doi", "hdl", "mw", "rfc", "voy", "wmf", "wp": // other sites, whose links are shown
		return false
	}
	language, _, _ := bytes.Cut(prefix, []byte("-"))
	return len(language) >= 2 && len(language) <= 3 &&
		!bytes.ContainsFunc(prefix, func(r rune) bool { return r != '-' && (r < 'a' || r > 'z') })
}

// file writes the caption of a file link. text starts after the file's name.
func (s *Stripper) file(text []byte) int {
	s.out = append(s.out, edge)
	if !s.inCaption && !s.unclosedFile {
		caption, n := s.findCaption(text)
		if n == 0 {
			caption, n = s.findLongCaption(text)
		}
		if n > 0 {
			s.inCaption = true
			for line := range bytes.Lines(caption) {
				s.inline(line)
			}
			s.inCaption = false
			s.out = append(s.out, edge)
			return n
		}
		s.unclosedFile = true // looking again for each link of this line would take quadratic time
	}
	n := 0
	for hasPrefix(text[n:], "|") {
		end := n + 1 + linkMarks.index(text[n+1:])
		if !s.language.isOption(text[n+1 : end]) {
			break
		}
		n = end
	}
	return n
}

// findLongCaption is findCaption for a link that ends on a later line. It takes that part out of s.rest.
func (s *Stripper) findLongCaption(text []byte) (caption []byte, size int) {
	if !bytes.HasSuffix(text, []byte("\n")) { // a cell that is not the last of its line
		return nil, 0
	}
	ahead := min(len(s.rest), maxCaption, s.lookahead)
	caption, n := s.findCaption(text[:len(text)+ahead]) // s.rest follows text in memory
	if n == 0 {
		s.lookahead -= ahead
		return nil, 0
	}
	s.rest, s.overrun = s.rest[n-len(text):], true
	return caption, len(text)
}

// findCaption returns the last parameter that is no option, and the size of
// the rest of the link, which is 0 if it does not close.
func (s *Stripper) findCaption(text []byte) (caption []byte, size int) {
	start, links, bracket := 0, 0, false
	for i := linkMarks.index(text); i < len(text); i += 1 + linkMarks.index(text[i+1:]) {
		rest := text[i:]
		switch {
		case hasPrefix(rest, "[["):
			links, i = links+1, i+1
		case rest[0] == '[':
			bracket = true
		case rest[0] == ']' && (!hasPrefix(rest, "]]") || bracket && runLength(rest[:min(len(rest), 8)])%2 == 1):
			bracket = false // as that of an external link at the end of the caption
		case links > 0:
			if rest[0] == ']' {
				links, i = links-1, i+1
			}
		default:
			if !s.language.isOption(text[start:i]) {
				caption = text[start:i]
			}
			if rest[0] == ']' {
				return caption, i + 2
			}
			start = i + 1
		}
	}
	return nil, 0
}
