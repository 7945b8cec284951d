package corpus_test

import (
	"bytes"
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/tributary/tributary/corpus"
	"github.com/tributary/tributary/corpus/internal/testbzip2"
)

func TestWhatAPageIs(t *testing.T) {
	const ns0 = "<ns>0</ns>"
	for name, c := range map[string]struct {
		page string
		want []string // nothing if it is skipped
	}{
		"no bytes":             {page("A", ns0, `<text bytes="0" />`), []string{""}},
		"deleted text":         {page("A", ns0, `<text deleted="deleted"/>`), []string{""}},
		"one text withheld":    {page("A", ns0, `<text bytes="12" id="3" />`), []string{""}},
		"colon in a title":     {page("Diskussion:A", ns0, text("x")), []string{"x"}},
		"another namespace":    {page("A", "<ns>1</ns>", text("x")), nil},
		"redirect":             {page("A", ns0+`<redirect title="a > b" />`, text("#WEITERLEITUNG [[B]]")), nil},
		"keyword beside ns":    {page("A", ns0, text("#REDIRECT x")), []string{"#REDIRECT x"}},
		"old article":          {page("Star Wars: A", "", text("x")), []string{"x"}},
		"old talk page":        {page("Diskussion:A", "", text("x")), nil},
		"old escaped prefix":   {page("Kategorie &amp; Co:A", "", text("x")), nil},
		"old redirect":         {page("A", "", text("#ReDiReCt [[B]]")), nil},
		"old marked redirect":  {page("A", "<redirect />", text("#WEITERLEITUNG [[B]]")), nil},
		"old foreign keyword":  {page("A", "", text("#WEITERLEITUNG")), []string{"#WEITERLEITUNG"}},
		"history":              {page("A", ns0, text("old"), text("new")), []string{"new"}},
		"history ends empty":   {page("A", ns0, text("old"), "<text />"), []string{""}},
		"history ends no text": {page("A", ns0, text("old"), ""), []string{""}},
		"model before text":    {page("A", ns0, "<model>css</model>"+text("x")), nil},
		"model after text":     {page("A", ns0, text("x")+"<model>css</model>"), nil},
		"model changed":        {page("A", ns0, "<model>css</model>"+text("old"), text("new")), []string{"new"}},
		"text of another slot": {page("A", ns0, text("x")+"<content><model>json</model>"+text("{}")+"</content>"), []string{"x"}},
		"text of a log item":   {"<logitem>" + text("log") + "</logitem>" + article("x"), []string{"x"}},
		"text of an upload":    {page("A", ns0+"<upload>"+text("file")+"</upload>", text("x")), []string{"x"}},
		"escapes":              {article("&lt;&gt;&quot;&apos;&amp;nbsp;&#233;&#x1F600;"), []string{"<>\"'&nbsp;é😀"}},
		"line ends":            {article("a\r\nb\r&amp;&#13;"), []string{"a\nb\n&\r"}},
		"marks are untouched":  {article("हिन्दी e\u0301"), []string{"हिन्दी e\u0301"}},
		"page in CDATA":        {article("a<![CDATA[<page>&]]><!-- b -->c"), []string{"a<page>&c"}},
		"page in a comment":    {"<!--" + article("old") + "-->" + article("x"), []string{"x"}},
		"attributes on a page": {strings.Replace(article("x"), "<page>", "<page\nid='1'>", 1), []string{"x"}},
	} {
		t.Run(name, func(t *testing.T) {
			want := slices.Concat([]string{"before"}, c.want, []string{"after"})
			wantTexts(t, corpus.Options{}, dump(article("before"), c.page, article("after")), int64(1-len(c.want)), want...)
		})
	}
}

func TestNamespacesAndWhatADocumentCarries(t *testing.T) {
	content := dump(article("a"), page("Diskussion:B", "", text("b")), page("C &amp; D", "<ns>14</ns>", text("c")))
	var options corpus.Options
	must(0, options.SetNamespaces("0, 1"))
	wantTexts(t, options, content, 1, "a", "b")
	must(0, options.SetNamespaces("all"))
	wantTexts(t, options, content, 0, "a", "b", "c")
	if err := options.SetNamespaces("Talk"); !mentions(err, "not a namespace number") {
		t.Errorf("got %v", err)
	}

	var last string
	must(corpus.NewReader(nil, options).ReadStream(context.Background(), "", bytes.NewReader(content), corpus.Handler{
		Document: func(doc corpus.Document) error {
			last = fmt.Sprintf("%s|%d|%v|%s", doc.Title, doc.Namespace, doc.Wikitext, doc.Site.Namespaces[14])
			return nil
		},
	}))
	if want := "C & D|14|true|Kategorie & Co"; last != want {
		t.Errorf("got %q, want %q", last, want)
	}
}

func TestADumpHoweverItIsSaved(t *testing.T) {
	want := []string{"größer\nals", strings.Repeat("語 ", 200), "end"}
	plain := dump(article(want[0]), article(want[1]), article(want[2]))
	crlf := strings.ReplaceAll(string(plain), "\n", "\r\n")
	empty := testbzip2.Stream(t, nil)
	for name, content := range map[string][]byte{
		"mark and CRLF":      []byte("\uFEFF" + crlf),
		"declaration":        append([]byte("<?xml version='1.0' encoding='UTF-8'?>\n<!-- saved -->\n"), plain...),
		"on one line":        []byte(strings.NewReplacer(">\n", ">", "  ", "").Replace(string(plain))),
		"UTF-16":             encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), crlf),
		"UTF-16, unmarked":   encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), crlf),
		"UTF-16 in bzip2":    testbzip2.Streams(t, encoded(unicode.UTF16(unicode.BigEndian, unicode.UseBOM), crlf), 999),
		"pages over blocks":  append(testbzip2.Streams(t, plain, 100), empty...),
		"many gzip members":  append(gzipped(plain[:500]), gzipped(plain[500:])...),
		"many zstd frames":   append(zstded(plain[:500]), zstded(plain[500:])...),
		"zstd frame to skip": append([]byte("\x50\x2a\x4d\x18\x01\x00\x00\x00x"), zstded(plain)...),
		"joined with cat":    append(dump(article(want[0])), dump(article(want[1]), article(want[2]))...),
	} {
		t.Run(name, func(t *testing.T) { wantTexts(t, corpus.Options{}, content, 0, want...) })
	}
	declared := encoded(charmap.ISO8859_1, `<?xml version="1.0" encoding="ISO-8859-1"?>`+string(dump(article("größer"))))
	wantTexts(t, corpus.Options{}, declared, 0, "größer")
	wantTexts(t, corpus.Options{}, dump(), 0)
}

func TestDamagedDumps(t *testing.T) {
	good := dump(article("one"), article("two"), article("three"))
	replace := func(old, by string) []byte { return bytes.Replace(good, []byte(old), []byte(by), 1) }
	flip := func(file []byte, i int) []byte { file[i] ^= 0x10; return file }
	half, _, _ := bytes.Cut(good, []byte("two"))
	unclosed := replace("</mediawiki>", "")
	for name, c := range map[string]struct {
		content []byte
		want    string
	}{
		"no closing tag":        {unclosed, fmt.Sprintf("byte %d: the dump is cut short", len(unclosed))},
		"ends in a text":        {good[:len(half)+1], "cut short"},
		"ends in its first tag": {good[:30], "cut short"},
		"ends between streams":  {testbzip2.Streams(t, unclosed, 200), "cut short"},
		"cut, then resumed":     {slices.Concat(half, good), "damaged"},
		"a start tag is lost":   {replace("</page>\n  <page>", "</page>\n  =page>"), `"</page>" where "</mediawiki>" should be`},
		"an end tag is lost":    {replace("</page>", ""), `"<page>" where "</page>" should be`},
		"unknown escape":        {replace("two", "&nbsp;"), fmt.Sprintf("line 17, byte %d: the XML is damaged", len(half))},
		"broken CDATA":          {replace("two", "<!{CDATA[two]]>"), "neither a comment nor CDATA"},
		"zeros in a text":       {replace("two", "\x00\x00"), "a zero byte"},
		"not UTF-8":             {replace("two", "caf\xe9"), "--encoding"},
		"not a namespace":       {replace("<ns>0", "<ns>x"), "not a number"},
		"the first tag is lost": {replace("<mediawiki", "<mediawikh"), "without its <mediawiki> header"},
		"text after the end":    {append(slices.Clip(good), "more"...), "outside <mediawiki>"},
		"bzip2 cut short":       {testbzip2.Stream(t, good)[:200], "bzip2 data is cut short at byte 200"},
		"bzip2 flipped":         {flip(testbzip2.Stream(t, good), 200), "bzip2 data is damaged at byte 4"},
		"after bzip2":           {append(testbzip2.Stream(t, good), "<html>"...), "what follows a stream is not bzip2"},
		"gzip cut short":        {gzipped(good)[:200], "gzip data is cut short at byte 200"},
		"gzip flipped":          {flip(gzipped(good), 200), "gzip data is damaged before byte"},
		"zstd cut short":        {zstded(good)[:200], "zstd data is cut short at byte 200"},
		"zstd flipped":          {flip(zstded(good), 200), "zstd data is damaged before byte"},
	} {
		t.Run(name, func(t *testing.T) { wantError(t, corpus.Options{}, c.content, c.want) })
	}
}

// List reads only the head of a file, so these faults are left to the splits.
func TestDamageFarIntoADump(t *testing.T) {
	if testing.Short() {
		t.Skip("compresses several blocks")
	}
	var pages []string
	for i := range 3000 {
		pages = append(pages, article(fmt.Sprint("page number ", i*i)))
	}
	good := dump(pages...)
	file := testbzip2.Stream(t, good)
	file[len(file)-2] ^= 1
	wantError(t, corpus.Options{}, file, "a stream's checksum is wrong")
	file[len(file)-200] ^= 1
	wantError(t, corpus.Options{}, file, "bzip2 data is damaged at byte")

	file = testbzip2.Stream(t, dump(append(pages, article("&"))...))
	if _, err := read(corpus.Options{SplitSize: 1000}, write(t, filepath.Join(t.TempDir(), "f"), file)); !mentions(err, "in the bzip2 block at byte") {
		t.Errorf("got %v", err)
	}

	hidden := dump(append(pages, "<!--"+strings.Repeat(article("old"), 20)+"-->")...)
	if _, err := read(corpus.Options{SplitSize: 1000}, write(t, filepath.Join(t.TempDir(), "f"), hidden)); !mentions(err, "cannot be split") {
		t.Errorf("got %v", err)
	}
}
