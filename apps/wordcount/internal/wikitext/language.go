package wikitext

import (
	"bytes"
	_ "embed" // for the tables
	"iter"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"
)

// names.tsv holds what MediaWiki calls things in each language. A row is a language, a kind and names:
//
//	also      other languages whose names work too
//	file      names of the file namespace
//	category  names of the category namespace
//	function  parser functions that show their argument, such as formatnum
//	option    image options, in which # stands for a number and * for any text
//
//go:generate sh -c "php names.php >names.tsv"
//go:embed names.tsv
var namesTable string

// A language holds the names that markup has in it.
type language struct {
	files, categories, functions map[string]bool // by their folded names
	options                      map[string]bool
	templates                    map[string]pattern
	variants                     bool // whether -{ }- is markup
}

// rows yields the columns of a table's rows.
func rows(table string) iter.Seq[[]string] {
	return func(yield func([]string) bool) {
		for line := range strings.Lines(table) {
			if line = strings.TrimRight(line, "\r\n"); line != "" && line[0] != '#' && !yield(strings.Split(line, "\t")) {
				return
			}
		}
	}
}

var namesByCode = sync.OnceValue(func() map[string][][]string {
	byCode := map[string][][]string{}
	for row := range rows(namesTable) {
		byCode[row[0]] = append(byCode[row[0]], row)
	}
	return byCode
})

// Knows reports whether a lower-case code such as "de" or "zh-yue" is that of one of MediaWiki's languages.
func Knows(code string) bool { return namesByCode()[code] != nil }

var languages sync.Map // by a known code or ""

// languageOf returns a language by its code, leaving out a region or script that is not known.
// An unknown language has the names of all languages, and the templates of English.
func languageOf(code string) *language {
	for code != "" && !Knows(code) {
		code = code[:max(strings.LastIndexByte(code, '-'), 0)]
	}
	l, ok := languages.Load(code)
	if !ok {
		l, _ = languages.LoadOrStore(code, newLanguage(code))
	}
	return l.(*language)
}

func newLanguage(code string) *language {
	base, _, _ := strings.Cut(code, "-")
	l := &language{
		files: map[string]bool{}, categories: map[string]bool{}, functions: map[string]bool{}, options: map[string]bool{},
		templates: templatesOf(base), variants: code == "" || hasVariants(base),
	}
	added := map[string]bool{}
	for other := range namesByCode() {
		if code == "" || other == code || other == base || other == "en" {
			l.add(other, added)
		}
	}
	return l
}

// add adds the names of a language, and of those that it falls back on.
func (l *language) add(code string, added map[string]bool) {
	if added[code] {
		return
	}
	added[code] = true
	folded := map[string]map[string]bool{"file": l.files, "category": l.categories, "function": l.functions}
	for _, row := range namesByCode()[code] {
		for name := range strings.SplitSeq(row[2], "|") {
			switch kind := row[1]; kind {
			case "also":
				l.add(name, added)
			case "option":
				l.options[name] = true
			default:
				folded[kind][string(fold(nil, []byte(name)))] = true
			}
		}
	}
}

// maxName is more than the size of any name in the tables.
const maxName = 96

// fold appends the one spelling of a namespace's or a template's name: in lower case,
// with single spaces between its words, and without marks of direction.
func fold(dst, name []byte) []byte {
	start, gap := len(dst), false
	for len(name) > 0 && len(dst)-start < maxName {
		if c := name[0]; isLetter(c) && !gap {
			dst, name = append(dst, c|0x20), name[1:]
			continue
		}
		r, size := utf8.DecodeRune(name)
		name = name[size:]
		switch {
		case r == '_' || unicode.IsSpace(r):
			gap = len(dst) > start
		case r == seam || r == '\u200e' || r == '\u200f':
		case gap:
			dst, gap = append(dst, ' '), false
			fallthrough
		default:
			dst = utf8.AppendRune(dst, unicode.ToLower(r))
		}
	}
	return dst
}

// isOption reports whether a parameter of a file link is an option, and so no caption.
func (l *language) isOption(parameter []byte) bool {
	parameter = blanks.trim(parameter)
	if len(parameter) == 0 || l.options[string(parameter)] {
		return true
	}
	var buffer [maxName]byte
	has := func(before string, name []byte, after string) bool {
		return len(name) < maxName && l.options[string(append(append(append(buffer[:0], before...), name...), after...))]
	}
	if name, _, ok := bytes.Cut(parameter, []byte("=")); ok {
		return has("", blanks.trim(name), "=*")
	}
	if unit := bytes.TrimLeft(parameter, "0123456789x _\x00"); len(unit) < len(parameter) && has("#", unit, "") {
		return true
	}
	name := bytes.TrimRight(parameter, "0123456789. _")
	return len(name) < len(parameter) && has("", name, "#")
}
