package words

import (
	"bytes"
	"strings"
	"unicode"
	"unicode/utf8"
)

// elided holds the words of French, Italian and Catalan that lose their last vowel before another word.
// Only a list can tell them from the first halves of aujourd'hui, quelqu'un, O'Brien and don't.
var elided = func() map[string]bool {
	set := map[string]bool{}
	for word := range strings.FieldsSeq(`
		c ç d j l m n s t qu jusqu lorsqu puisqu quoiqu
		v ch gl un all dall dell nell sull coll agl dagl degl negl sugl quell quest quegl bell
		alcun ciascun nessun qualcun qualch buon sant grand mezz tutt senz anch neanch nient nul null
		com dov dev cos quand quant tant qual sott sopr contr altr terz quart quint
		vent trent quarant cinquant sessant settant ottant novant cent diciott`) {
		set[word] = true
	}
	return set
}()

// SplitElisions returns a function that passes words on to emit, but l'acqua as l' and acqua.
func SplitElisions(emit func(word []byte)) func(word []byte) {
	return func(word []byte) {
		for n := elisionLength(word); n > 0; n = elisionLength(word) {
			emit(word[:n])
			word = word[n:]
		}
		emit(word)
	}
}

// elisionLength returns the size of the elided word that word starts with, or 0.
func elisionLength(word []byte) int {
	const longest = 12
	n := bytes.IndexByte(word, '\'')
	if n <= 0 || n > longest || n == len(word)-1 {
		return 0
	}
	var buffer [2 * longest]byte
	first, rest := buffer[:0], word[n+1:]
	for _, r := range string(word[:n]) {
		first = utf8.AppendRune(first, unicode.ToLower(r))
	}
	if !elided[string(first)] {
		return 0
	}
	// An article also stands before letters that are spelt out, as in l'FBI and dell'XI, but all's is English.
	article := first[len(first)-1] == 'l' || string(first) == "un" || string(first) == "d"
	r, _ := utf8.DecodeRune(rest)
	if r = unicode.ToLower(r); strings.ContainsRune("aeiouyhàáâäæèéêëìíîïòóôöœùúûüāēīōū", r) || article && string(rest) != "s" {
		return n + 1
	}
	return 0
}
