package wordcount

import (
	"cmp"
	"strings"

	"github.com/tributary/tributary/apps/wordcount/internal/wikitext"
	"github.com/tributary/tributary/apps/wordcount/internal/words"
	"github.com/tributary/tributary/corpus"
	"github.com/tributary/tributary/mapreduce"
)

// MediaWiki's numbers for the namespaces whose links are not shown as text.
const (
	fileNamespace     = 6
	categoryNamespace = 14
)

// A mapper takes documents through the steps: markup, words, elisions, n-grams.
type mapper struct {
	options  Options
	language string // of the options

	stripper wikitext.Stripper
	splitter words.Splitter
	ngrams   words.NGrams
}

func newMap(options Options) mapreduce.Map[int64] {
	if err := options.Check(); err != nil {
		return func(corpus.Document, func([]byte, int64)) error { return err }
	}
	m := &mapper{options: options, ngrams: words.NGrams{N: options.NGram}}
	m.language, _ = options.language()
	m.splitter.Dictionary = options.Dictionary.index(options.KeepCase)
	return m.document
}

func (m *mapper) document(doc corpus.Document, emit func([]byte, int64)) error {
	language := cmp.Or(m.language, doc.Language)
	base, _, _ := strings.Cut(language, "-")
	m.splitter.Case = words.Case{Keep: m.options.KeepCase, Dotless: base == "tr" || base == "az"}
	text := m.visible(doc, language)

	next := func(key []byte) { emit(key, 1) }
	if m.options.NGram > 1 {
		m.ngrams.Emit, next = next, m.ngrams.Add
	}
	if m.options.SplitElisions {
		next = words.SplitElisions(next)
	}
	if m.options.NGram <= 1 {
		m.splitter.Split(text, next)
		return nil
	}
	for broken := !doc.Continues; broken || len(text) > 0; {
		if broken {
			m.ngrams.Break()
		}
		var line []byte
		line, text, broken = words.CutLine(text)
		m.splitter.Split(line, next)
	}
	return nil
}

// visible returns the text to count.
func (m *mapper) visible(doc corpus.Document, language string) []byte {
	if m.options.KeepMarkup || !doc.Wikitext && !m.options.Wikitext {
		return doc.Text
	}
	wiki := wikitext.Wiki{Language: language}
	if doc.Site != nil {
		wiki.File, wiki.Category = doc.Site.Namespaces[fileNamespace], doc.Site.Namespaces[categoryNamespace]
	}
	return m.stripper.Strip(doc.Text, wiki)
}
