package wikitext

import (
	"bytes"
	"strings"
	"sync"
)

// maxTarget is the longest title, with room for a section's name.
const maxTarget = 512

var (
	afterTarget = setOf("|[]\n")
	linkMarks   = setOf("|[]")
)

// link handles the "[[" at the start of text. It leaves a label, and the "]]", to be read as text.
func (s *Stripper) link(text []byte) int {
	end := 2 + afterTarget.index(text[2:min(len(text), maxTarget)])
	target, labelled := text[2:end], hasPrefix(text[end:], "|")
	if !labelled && !hasPrefix(text[end:], "]]") {
		return 0
	}
	if colon := bytes.IndexByte(target, ':'); colon > 0 {
		switch prefix := bytes.TrimSpace(target[:colon]); {
		case s.isFile(prefix, target):
			return end + s.file(text[end:])
		case s.isCategory(prefix), !labelled && isLanguage(prefix):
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

func (s *Stripper) isCategory(prefix []byte) bool {
	return equalFold(prefix, "category") || s.Category != "" && equalFold(prefix, s.Category)
}

// isFile also goes by the name's ending, because dumps do not list a namespace's aliases.
func (s *Stripper) isFile(prefix, target []byte) bool {
	if equalFold(prefix, "file") || equalFold(prefix, "image") || s.File != "" && equalFold(prefix, s.File) {
		return true
	}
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
	s.out = append(s.out, ' ')
	if !s.inCaption && !s.unclosedFile {
		if caption, n := findCaption(text); n > 0 {
			s.inCaption = true
			s.inline(caption)
			s.inCaption = false
			s.out = append(s.out, ' ')
			return n
		}
		s.unclosedFile = true // looking again for each link of this line would take quadratic time
	}
	n := 0
	for hasPrefix(text[n:], "|") {
		end := n + 1 + linkMarks.index(text[n+1:])
		if !isImageOption(text[n+1 : end]) {
			break
		}
		n = end
	}
	return n
}

// findCaption returns the last parameter that is no option, and the size of
// the rest of the link, which is 0 if it does not close.
func findCaption(text []byte) (caption []byte, size int) {
	start, depth := 0, 0
	for i := linkMarks.index(text); i < len(text); i += 1 + linkMarks.index(text[i+1:]) {
		closes := depth == 0 && hasPrefix(text[i:], "]]")
		switch {
		case closes, depth == 0 && text[i] == '|':
			if !isImageOption(text[start:i]) {
				caption = text[start:i]
			}
			if closes {
				return caption, i + 2
			}
			start = i + 1
		case text[i] == '[':
			depth++
		case text[i] == ']' && depth > 0:
			depth--
		}
	}
	return nil, 0
}

// imageOptions holds the English options and the usual ones of the largest wikis. Dumps do not list
// them. One that is missing here is counted only where it comes last, in the place of a caption.
var imageOptions = sync.OnceValue(func() map[string]bool {
	options := map[string]bool{}
	for option := range strings.FieldsSeq(`
		thumb thumbnail frame framed enframed frameless border left right center centre none upright
		baseline sub super sup top text-top middle bottom text-bottom
		alt link page class lang langtag thumbtime start end
		mini miniatur links rechts zentriert hochkant rahmenlos gerahmt verweis
		vignette gauche droite centré redresse lien
		miniatura miniaturadeimagen miniaturadaimagem izquierda derecha centro esquerda direita
		sinistra destra verticale miniatuur miniatyr mały lewo prawo
		мини миниатюра слева справа центр ляво дясно вляво вдясно център міні ліворуч праворуч
		تصغير يمين يسار مركز بندانگشتی ממוזער ימין שמאל
		サムネイル 左 右 中央 缩略图 縮圖 섬네일 왼쪽 오른쪽 अंगूठाकार पाठ`) {
		options[option] = true
	}
	return options
})

func isImageOption(parameter []byte) bool {
	parameter = bytes.TrimSpace(parameter)
	name, _, _ := bytes.Cut(parameter, []byte("="))
	if len(parameter) == 0 || imageOptions()[string(bytes.TrimRight(name, " .0123456789"))] {
		return true
	}
	unit := bytes.TrimLeft(parameter, "0123456789x ")
	switch string(unit) {
	case "px", "пкс", "п", "بك", "ピクセル":
		return true
	}
	return false
}
