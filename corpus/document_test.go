package corpus_test

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tributary/tributary/corpus"
	"github.com/tributary/tributary/corpus/internal/testbzip2"
)

func wantLanguages(t *testing.T, options corpus.Options, content []byte, want ...string) {
	t.Helper()
	everyWay(t, options, content, func(way string, o outcome, err error) {
		if err != nil || !slices.Equal(o.languages, want) {
			t.Errorf("%.60q as %s: got %q, error %v; want %q", content, way, o.languages, err, want)
		}
	})
}

func TestADumpNamesItsLanguage(t *testing.T) {
	for head, want := range map[string]string{
		`<mediawiki xml:lang="tr"><siteinfo><dbname>azwiki</dbname></siteinfo>`:     "tr",
		`<mediawiki version='0.3' xml:lang='zh-Hans'>`:                              "zh-hans",
		`<mediawiki><siteinfo><dbname>zh_min_nanwiktionary</dbname></siteinfo>`:     "zh-min-nan",
		`<mediawiki><siteinfo><dbname>commonswiki</dbname></siteinfo>`:              "",
		`<mediawiki xml:lang=""><siteinfo><dbname>simplewiki</dbname></siteinfo>  `: "en",
	} {
		wantLanguages(t, corpus.Options{}, []byte(head+article("x")+"</mediawiki>"), want)
	}
}

func TestARecordNamesItsLanguage(t *testing.T) {
	wantLanguages(t, corpus.Options{Field: "text"}, []byte(`{"text": "a", "in_language": {"name": "Deutsch", "identifier": "de"}}
{"language": "tur", "text": "b", "url": "https://fr.wikipedia.org/wiki/B"}
{"url": "https:\/\/az.wikipedia.org\/wiki\/C", "text": "c"}
{"text": "d", "language": "Python", "quote": {"lang": "fr"}}
{"text": "e", "lang": "pt_BR"}`), "de", "tr", "az", "", "pt-br")
}

func TestCirrusSearchAndNamespaces(t *testing.T) {
	cirrus := []byte(`{"index": {"_type": "_doc", "_id": "7"}}
{"namespace": 1, "text": "talk", "source_text": "''talk''"}
{"index":{"_id":"8"}}
{"source_text": "[[delta]]", "text": "delta", "namespace": 0}
{"namespace": {"identifier": 14}, "text": "category"}
{"namespace": "kube-system", "text": "no wiki's"}
`)
	wantError(t, corpus.Options{}, cirrus, "--field text")
	wantTexts(t, corpus.Options{Field: "text"}, cirrus, 2, "delta", "no wiki's")
	wantTexts(t, corpus.Options{Field: "text", Namespaces: []int{1, 14}}, cirrus, 1, "talk", "category", "no wiki's")
}

// runs joins the pieces that continue each other.
func (o outcome) runs() (runs []string) {
	for i, text := range o.texts {
		if o.continues[i] {
			runs[len(runs)-1] += text
		} else {
			runs = append(runs, text)
		}
	}
	return runs
}

func TestWholeLines(t *testing.T) {
	short := strings.Repeat("a line of text\n", 9000)
	content := short + strings.Repeat("河水流向大海。", 120_000) + "\n\n" + short + strings.Repeat("word ", 300_000)
	var first []string
	everyWay(t, corpus.Options{WholeLines: true}, []byte(content), func(way string, o outcome, err error) {
		runs := o.runs()
		if err != nil || o.joined() != content || slices.ContainsFunc(runs[:len(runs)-1], func(s string) bool { return !strings.HasSuffix(s, "\n") }) {
			t.Fatalf("as %s: a line is lost or parted, error %v", way, err)
		}
		cut := slices.DeleteFunc(o.texts[:len(o.texts)-1], func(s string) bool { return strings.HasSuffix(s, "\n") })
		if first == nil {
			first = cut
		}
		if len(cut) != 3 || !strings.HasSuffix(cut[0], "。") || !slices.Equal(cut, first) {
			t.Errorf("as %s: long lines are cut in %d other places", way, len(cut))
		}
	})
	everyWay(t, corpus.Options{WholeLines: true}, testbzip2.Streams(t, []byte(short[:3000]), 70), func(way string, o outcome, err error) {
		if err != nil || o.joined() != short[:3000] || slices.Contains(o.continues, true) {
			t.Errorf("bzip2 as %s: got %q, error %v", way, o.texts, err)
		}
	})
}

func TestWholeFiles(t *testing.T) {
	dir, large := t.TempDir(), strings.Repeat("a line of text\n", 300_000)
	small := large[:3<<20]
	write(t, filepath.Join(dir, "a"), large)
	write(t, filepath.Join(dir, "b"), small)
	write(t, filepath.Join(dir, "c"), "last")
	o, err := read(corpus.Options{WholeFiles: true, SplitSize: 1000}, dir)
	if err != nil || len(o.texts) != 4 || !slices.Equal(o.runs(), []string{large, small, "last"}) {
		t.Errorf("got %.20q, error %v", o.runs(), err)
	}
}
