// Package wordcount counts the words, or the n-grams, of Wikipedia dumps and other corpora.
//
// It is a [mapreduce.Job]: workers list [Job].Task, and [Job].Run yields the
// words by falling count. A word is a segment between Unicode word boundaries
// (UAX #29) that holds a letter or a number, lower-cased and in NFC.
// Words of over 255 bytes are dropped.
//
// To learn in how many documents each word occurs, set Documents in the [Request] and call [Job].RunEntries.
package wordcount

import (
	"fmt"
	"strings"

	"golang.org/x/text/language"

	"github.com/tributary/tributary/apps/wordcount/internal/wikitext"
	"github.com/tributary/tributary/corpus"
	"github.com/tributary/tributary/mapreduce"
)

// Job is the word count.
var Job = mapreduce.Job[Options, int64]{Name: "wordcount", Reduce: mapreduce.Sum, Prepare: prepare, NewMap: newMap}

// A Request is one run of [Job].
type Request = mapreduce.Request[Options, int64]

// MaxNGram is the most words that an n-gram may have.
const MaxNGram = 5

// Options say what is counted. The zero value counts, in lower case, the words that a page's reader sees.
type Options struct {
	KeepMarkup bool `json:"keep_markup,omitempty"` // count wikitext as it stands
	KeepCase   bool `json:"keep_case,omitempty"`
	// Wikitext says that all input has markup, as a field of JSON Lines may. Otherwise only dumps' pages do.
	Wikitext bool `json:"wikitext,omitempty"`
	// Language is a code such as "tr" or "zh-yue". It overrides the one that a dump or a record names.
	// It decides the local names in markup, and how I is lower-cased.
	Language string `json:"language,omitempty"`
	// NGram, from 2 to MaxNGram, counts runs of that many words, joined by spaces.
	// None crosses a line break or the edge of a block, such as a cell or a caption.
	NGram int `json:"ngram,omitempty"`
	// SplitElisions counts l'acqua as l' and acqua, in French, Italian and Catalan.
	SplitElisions bool `json:"split_elisions,omitempty"`
	// Dictionary cuts Chinese, Japanese, Thai and the like into words.
	Dictionary *Dictionary `json:"dictionary,omitempty"`
}

// Check reports options that are wrong whatever the input.
func (o Options) Check() error {
	if o.NGram < 0 || o.NGram > MaxNGram {
		return fmt.Errorf("an n-gram cannot have %d words: give 1 to %d", o.NGram, MaxNGram)
	}
	_, err := o.language()
	return err
}

// language returns Language as dumps and records spell it.
func (o Options) language() (string, error) {
	code := strings.ToLower(strings.ReplaceAll(strings.TrimSpace(o.Language), "_", "-"))
	if code == "" || wikitext.Knows(code) {
		return code, nil
	}
	first, _, _ := strings.Cut(code, "-")
	base, err := language.ParseBase(first)
	if err != nil {
		return "", fmt.Errorf("%q is not the code of a language: give one such as de, tr or zh", o.Language)
	}
	return base.String() + code[len(first):], nil
}

// prepare keeps the cuts in plain text from changing the result.
func prepare(o Options, input *corpus.Options) error {
	input.WholeLines = input.WholeLines || o.NGram > 1 || o.Dictionary != nil
	input.WholeFiles = input.WholeFiles || o.Wikitext && !o.KeepMarkup
	return o.Check()
}
