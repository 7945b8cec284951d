package wordcount_test

import (
	"compress/gzip"
	"io"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"unicode"

	"github.com/tributary/tributary/apps/wordcount"
	"github.com/tributary/tributary/corpus"
	"github.com/tributary/tributary/internal/tests/testenv"
	"github.com/tributary/tributary/mapreduce"
	"github.com/tributary/tributary/topology"
)

// mapped returns the keys of one document, in order.
func mapped(t *testing.T, options wordcount.Options, doc corpus.Document) (keys []string) {
	t.Helper()
	if err := wordcount.Job.NewMap(options)(doc, func(key []byte, _ int64) { keys = append(keys, string(key)) }); err != nil {
		t.Fatal(err)
	}
	return keys
}

func TestNGramsEndAtEveryLineBreak(t *testing.T) {
	text := "A b, c — d\r\ne f\u2028g h i\u0085j k\rl\fm n o"
	got := mapped(t, wordcount.Options{NGram: 3}, corpus.Document{Text: []byte(text)})
	if want := "a b c|b c d|g h i|m n o"; strings.Join(got, "|") != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

type tally struct{ count, documents int64 }

// The expected result is counted from the words that the text is made of.
func TestNGramsOfTextWhereverItIsCut(t *testing.T) {
	const n = 3
	random := rand.New(rand.NewPCG(1, 2))
	spellings := [][]string{{"river"}, {"mill"}, {"3.14"}, {"της"}, {"l'", "acqua"}, {"河流", "水", "大海"}, {"大海", "河流"}}
	folder, want := t.TempDir(), map[string]tally{}
	var texts []string
	for name, lengths := range map[string][]int{"long": {3, 220_000, 2}, "short": random.Perm(200), "tiny": {1, 4}} {
		var text strings.Builder
		seen := map[string]bool{}
		for _, length := range lengths {
			var line []string
			for range length {
				words := spellings[random.IntN(len(spellings))]
				line = append(line, words...)
				text.WriteString(strings.Join(words, "") + " ")
			}
			text.WriteString("\n")
			for i := n; i <= len(line); i++ {
				key := strings.Join(line[i-n:i], " ")
				sum := want[key]
				if sum.count++; !seen[key] {
					sum.documents++
				}
				want[key], seen[key] = sum, true
			}
		}
		if err := os.WriteFile(filepath.Join(folder, name), []byte(text.String()), 0o600); err != nil {
			t.Fatal(err)
		}
		texts = append(texts, text.String())
	}
	options := wordcount.Options{NGram: n, SplitElisions: true, Dictionary: must(wordcount.ReadDictionary(strings.NewReader("河流\n大海\n"), ""))}

	run := startIn(t, topology.Default(3), folder)
	for _, c := range []struct {
		splitSize        int64
		documents, piped bool
	}{{0, false, false}, {5003, false, false}, {5003, true, false}, {0, false, true}, {0, true, true}} {
		req := wordcount.Request{Inputs: []string{"."}, Params: options, Documents: c.documents, Corpus: corpus.Options{SplitSize: c.splitSize}}
		for i := 0; c.piped && i < len(texts); i++ {
			req.Inputs, req.Streams = nil, append(req.Streams, mapreduce.Stream{Name: "pipe", Reader: strings.NewReader(texts[i])})
		}
		got := map[string]tally{}
		_, err := wordcount.Job.RunEntries(t.Context(), run, req, func(e mapreduce.Entry[int64]) error {
			got[string(e.Key)] = tally{e.Value, e.Documents}
			return nil
		})
		same := func(a, b tally) bool { return a.count == b.count && (a.documents == b.documents || !c.documents) }
		if err != nil || !maps.EqualFunc(got, want, same) {
			t.Errorf("%+v: %d n-grams differ from the %d expected; error %v", c, len(got), len(want), err)
		}
	}
}

// jieba prints the path of its own dictionary, and then the words of its input.
const jieba = `
import jieba, os, sys
jieba.dt.tmp_dir = sys.argv[1]
print(os.path.join(os.path.dirname(jieba.__file__), "dict.txt"), *jieba.cut(sys.stdin.read(), HMM=False), sep="\n")`

func TestChineseAgreesWithJieba(t *testing.T) {
	if testing.Short() {
		t.Skip("loads a large dictionary twice")
	}
	manual, err := os.Open("/usr/share/debian-reference/debian-reference.zh-cn.txt.gz")
	testenv.Need(t, err == nil, "Debian's debian-reference-zh-cn")
	defer manual.Close()
	testenv.Need(t, exec.Command("/usr/bin/python3", "-c", "import jieba").Run() == nil, "Debian's python3-jieba")
	text := must(io.ReadAll(must(gzip.NewReader(manual))))

	peer := exec.CommandContext(t.Context(), "/usr/bin/python3", "-X", "utf8", "-c", jieba, t.TempDir())
	peer.Stdin = strings.NewReader(string(text))
	path, theirs, _ := strings.Cut(string(must(peer.Output())), "\n")
	list := must(os.Open(path))
	defer list.Close()
	options := wordcount.Options{KeepCase: true, Dictionary: must(wordcount.ReadDictionary(list, ""))}

	ours := map[string]int{}
	for _, word := range mapped(t, options, corpus.Document{Text: text}) {
		ours[word]++
	}
	total, agreed := 0, 0
	for word := range strings.FieldsSeq(theirs) {
		if strings.ContainsFunc(word, func(r rune) bool { return unicode.Is(unicode.Han, r) }) {
			total++
			if ours[word]--; ours[word] >= 0 {
				agreed++
			}
		}
	}
	if total < 50_000 || agreed < total*999/1000 {
		t.Errorf("found %d of jieba's %d Chinese words", agreed, total)
	}
}
