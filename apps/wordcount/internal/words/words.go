// Package words splits text into words, without allocating for each.
//
// A word is a segment between two Unicode word boundaries (UAX #29) that holds
// a letter or a number. In it, ’ becomes ', format characters other than the
// joiners are dropped, runes are lower-cased one by one, and the result is put
// in NFC. A capital Σ that ends a word after a Greek letter or a mark becomes ς.
// Words longer than [MaxLen] are dropped.
//
// The Unicode path (unicode.go) is that definition. The ASCII path (ascii.go)
// takes only the words that plainly need none of it. A [Dictionary], [SplitElisions]
// and [NGrams] each make something else of those words.
package words

// MaxLen is the length in bytes of the longest word.
const MaxLen = 255

// Case says how letters are lower-cased.
type Case struct {
	Keep    bool // not at all
	Dotless bool // I becomes ı, as in Turkish and Azerbaijani
}

// A Splitter finds words. Its zero value is ready for use by one goroutine at a time.
type Splitter struct {
	Case       Case
	Dictionary *Dictionary // optional

	window     window
	normalizer normalizer
	cutter     cutter
}

// Split calls emit with each word of text in order. The word is valid until emit returns.
func (s *Splitter) Split(text []byte, emit func(word []byte)) {
	done := 0 // a word boundary: everything before it has been emitted
	for from := 0; from < len(text); from = max(from+windowSize, done) {
		done = s.splitWindow(text, from, done, emit)
	}
}
