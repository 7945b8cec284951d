package protocol

import (
	"bytes"
	"io"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/tributary/tributary/corpus"
)

// streamOf returns documents as the client would send them.
func streamOf(docs ...corpus.Document) []byte {
	var stream bytes.Buffer
	b := Batcher{Send: func(batch []byte) ([]byte, error) { return batch, WriteBatch(&stream, batch) }}
	for _, doc := range docs {
		_ = b.Add(doc)
	}
	_ = b.Flush()
	_ = WriteBatch(&stream, nil)
	return stream.Bytes()
}

func documentsOf(stream io.Reader) (docs []corpus.Document, batches int, err error) {
	for ; ; batches++ {
		batch, err := ReadBatch(stream)
		if err != nil || len(batch) == 0 {
			return docs, batches, err
		}
		if err := EachDocument(batch, func(doc corpus.Document) error { docs = append(docs, doc); return nil }); err != nil {
			return docs, batches, err
		}
	}
}

func TestDocumentsSurviveBatching(t *testing.T) {
	site := &corpus.Site{Namespaces: map[int]string{6: "Файл"}}
	want := []corpus.Document{
		{Title: []byte("A"), Namespace: -2, Text: []byte{}, Wikitext: true, Site: site},
		{Title: []byte("B"), Text: make([]byte, batchSize), Wikitext: true, Site: site},
		{Title: []byte("C"), Text: []byte("after a full batch"), Site: site, Language: "ru"},
		{Title: []byte{}, Text: []byte("without a site")},
		{Title: []byte{}, Text: []byte("and its second piece"), Continues: true},
	}
	stream := streamOf(want...)
	if got, batches, err := documentsOf(bytes.NewReader(stream)); err != nil || batches != 3 || !reflect.DeepEqual(got, want) {
		t.Errorf("got %d documents in %d batches, %v", len(got), batches, err)
	}
	for _, cut := range []int{1, 4, 5} {
		if _, _, err := documentsOf(bytes.NewReader(stream[:len(stream)-cut])); err == nil {
			t.Errorf("took a stream that lacks %d bytes", cut)
		}
	}
}

func TestBadParams(t *testing.T) {
	for params, want := range map[string]string{
		`{"version":1}`:                           "from one release",
		`{"version":2,"op":6}`:                    "none of Sum",
		`{"version":2,"memory":1}`:                "no input",
		`{"version":2,"stream":true,"memory":-1}`: "negative",
		`[]`: "not those of a MapReduce job",
	} {
		if _, err := ParseParams([]byte(params)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", params, err)
		}
	}
}

// Whatever is accepted must mean the same when it is written again.
func FuzzDecoders(f *testing.F) {
	f.Add(streamOf(corpus.Document{Title: []byte("a"), Text: []byte("b"), Site: &corpus.Site{}}))
	f.Add(AppendEntry(nil, []byte("key"), -5, 2))
	f.Fuzz(func(t *testing.T, data []byte) {
		if docs, _, err := documentsOf(bytes.NewReader(data)); err == nil {
			again, _, err := documentsOf(bytes.NewReader(streamOf(docs...)))
			if err != nil || !slices.EqualFunc(docs, again, func(a, b corpus.Document) bool { return bytes.Equal(a.Text, b.Text) }) {
				t.Errorf("%v became %v, %v", docs, again, err)
			}
		}
		rewrite := func(body []byte) (out []byte, err error) {
			err = EachEntry(body, func(key []byte, value, n int64) error { out = AppendEntry(out, key, value, n); return nil })
			return out, err
		}
		if once, err := rewrite(data); err == nil {
			if twice, err := rewrite(once); err != nil || !bytes.Equal(once, twice) {
				t.Errorf("%q became %q, %v", once, twice, err)
			}
		}
	})
}
