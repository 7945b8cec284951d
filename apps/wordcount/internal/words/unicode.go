package words

import (
	"sync"
	"unicode"
	"unicode/utf8"

	uax29 "github.com/clipperhouse/uax29/v2/words"
	"golang.org/x/text/unicode/norm"
)

// splitUnicode emits words from the boundary at pos. It stops at the first
// boundary after past that no word can start at, and returns it.
func (s *Splitter) splitUnicode(text []byte, pos, past int, emit func([]byte)) int {
	for pos < len(text) && (pos <= past || isWordish(text[pos])) {
		n, segment, _ := uax29.SplitFunc(text[pos:], true) // it has no errors at the end of input
		pos += n
		switch word := s.normalizer.word(segment, s.Case); {
		case word == nil:
			s.endRun(emit)
		case s.Dictionary == nil:
			emit(word)
		default:
			s.cutter.add(word)
		}
	}
	s.endRun(emit)
	return pos
}

// endRun emits the words that wait for the dictionary.
func (s *Splitter) endRun(emit func([]byte)) {
	if len(s.cutter.text) > 0 {
		s.cutter.flush(s.Dictionary, emit)
	}
}

// A normalizer holds the buffers for turning segments into words.
type normalizer struct {
	mapped, composed []byte
	nfc              norm.Iter
}

// word returns the word that segment stands for, or nil if it is none.
func (n *normalizer) word(segment []byte, rules Case) []byte {
	if len(segment) == 1 && !isAlnum(segment[0]) {
		return nil
	}
	if rules.Dotless {
		segment = n.compose(segment) // an I with a mark after it is another letter
	}
	common := commonRunes()
	word := n.mapped[:0]
	var seen traits
	sigma := -1 // where in word the last capital Σ is
	for len(segment) > 0 {
		r, size := utf8.DecodeRune(segment)
		segment = segment[size:]
		var info runeInfo
		if int(r) < len(common) {
			info = common[r]
		} else {
			info = describe(r)
		}
		seen |= info.traits
		switch {
		case info.traits&invisible != 0:
		case r == '’':
			word = append(word, '\'')
		case rules.Keep:
			word = utf8.AppendRune(word, r)
		case r == 'I' && rules.Dotless:
			word = append(word, "ı"...)
		case r == 'Σ':
			sigma, word = len(word), append(word, "σ"...)
		default:
			word = utf8.AppendRune(word, info.lower)
		}
	}
	n.mapped = word
	if seen&letterOrNumber == 0 {
		return nil
	}
	if sigma > 0 && sigma == len(word)-len("σ") {
		if r, _ := utf8.DecodeLastRune(word[:sigma]); unicode.IsMark(r) || unicode.IsLetter(r) && unicode.Is(unicode.Greek, r) {
			copy(word[sigma:], "ς")
		}
	}
	if seen&mayCompose != 0 {
		word = n.compose(word)
	}
	if len(word) > MaxLen {
		return nil
	}
	return word
}

// compose returns word in NFC. Unlike norm.NFC.Append, it does not allocate.
func (n *normalizer) compose(word []byte) []byte {
	if norm.NFC.QuickSpan(word) == len(word) {
		return word
	}
	n.composed = n.composed[:0]
	for n.nfc.Init(norm.NFC, word); !n.nfc.Done(); {
		n.composed = append(n.composed, n.nfc.Next()...)
	}
	return n.composed
}

type traits uint8

const (
	letterOrNumber traits = 1 << iota
	invisible             // a format character that does not change spelling
	mayCompose            // a word with this rune may not be in NFC
)

type runeInfo struct {
	lower  rune
	traits traits
}

func describe(r rune) runeInfo {
	const nonJoiner, joiner = '\u200c', '\u200d'
	switch {
	case '\u4e00' <= r && r <= '\u9fff': // spares the searches for most of Chinese
		return runeInfo{r, letterOrNumber}
	case '\u2010' <= r && r <= '\u2027': // and for dashes and quotation marks
		return runeInfo{r, 0}
	case unicode.IsLetter(r) || unicode.IsNumber(r):
		return runeInfo{unicode.ToLower(r), letterOrNumber | mayCompose}
	case unicode.Is(unicode.Cf, r) && r != nonJoiner && r != joiner:
		return runeInfo{r, invisible}
	}
	return runeInfo{unicode.ToLower(r), mayCompose}
}

// commonRunes spares the searches of describe for the alphabets of Europe and most of Asia.
var commonRunes = sync.OnceValue(func() *[0x1000]runeInfo {
	var table [0x1000]runeInfo
	for r := range rune(len(table)) {
		table[r] = describe(r)
		// Latin and the main Cyrillic letters only compose with a mark after them.
		if r < 0x300 || 0x400 <= r && r < 0x480 {
			table[r].traits &^= mayCompose
		}
	}
	return &table
})
