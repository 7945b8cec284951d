// Package wordcount counts the words of Wikipedia dumps, JSON Lines and plain text.
//
// It is a [mapreduce.Job]: workers list [Job].Task, and [Job].Run yields the
// words by falling count. A word is a segment between Unicode word boundaries
// (UAX #29) that holds a letter or a number, lower-cased and in NFC.
// Words of over 255 bytes are dropped.
package wordcount

import (
	"github.com/tributary/tributary/apps/wordcount/internal/wikitext"
	"github.com/tributary/tributary/apps/wordcount/internal/words"
	"github.com/tributary/tributary/corpus"
	"github.com/tributary/tributary/mapreduce"
)

// Job is the word count.
var Job = mapreduce.Job[Options, int64]{Name: "wordcount", Reduce: mapreduce.Sum, NewMap: newMap}

// A Request is one run of [Job].
type Request = mapreduce.Request[Options, int64]

// Options say what is counted. The zero value counts, in lower case, what a page's reader sees.
type Options struct {
	KeepMarkup bool `json:"keep_markup,omitempty"` // count wikitext as it stands
	KeepCase   bool `json:"keep_case,omitempty"`
	// Wikitext says that all input has markup, as a field of JSON Lines may. Otherwise only dumps' pages do.
	Wikitext bool `json:"wikitext,omitempty"`
}

// MediaWiki's numbers for the namespaces whose links are not shown as text.
const (
	fileNamespace     = 6
	categoryNamespace = 14
)

func newMap(options Options) mapreduce.Map[int64] {
	var stripper wikitext.Stripper
	splitter := words.Splitter{KeepCase: options.KeepCase}
	return func(doc corpus.Document, emit func([]byte, int64)) error {
		text := doc.Text
		if (doc.Wikitext || options.Wikitext) && !options.KeepMarkup {
			var names map[int]string
			if doc.Site != nil {
				names = doc.Site.Namespaces
			}
			text = stripper.Strip(text, wikitext.Wiki{Language: doc.Language, File: names[fileNamespace], Category: names[categoryNamespace]})
		}
		splitter.Split(text, func(word []byte) { emit(word, 1) })
		return nil
	}
}
