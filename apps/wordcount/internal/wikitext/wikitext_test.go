package wikitext

import (
	"regexp"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"
)

// blocks returns the stripped page's runs of letters, digits and apostrophes, with " / " at each line break.
func blocks(page string, wiki Wiki) string {
	var lines []string
	for line := range strings.FieldsFuncSeq(string(new(Stripper).Strip([]byte(page), wiki)), func(r rune) bool { return r == '\n' || r == '\f' }) {
		if words := strings.FieldsFunc(line, func(r rune) bool { return !unicode.In(r, unicode.L, unicode.N, unicode.M) && r != '\'' }); len(words) > 0 {
			lines = append(lines, strings.Join(words, " "))
		}
	}
	return strings.Join(lines, " / ")
}

func visible(page string, wiki Wiki) string {
	return strings.ReplaceAll(blocks(page, wiki), " / ", " ")
}

func TestStrip(t *testing.T) {
	for _, c := range []struct{ name, page, want string }{
		{"link trail", "[[cat]]s and [[Dog (animal)|dog]]s", "cats and dogs"},
		{"colon in a title", "[[Alien: Resurrection]] [[:Category:Cats]]", "Alien Resurrection Category Cats"},
		{"heading", "== Early life ==\n* born", "Early life born"},
		{"emphasis", "'''B'''old\n''it'''s\n'''cat'''s l''''eau'''", "Bold it's cats l'eau"},
		{"elision before italic", "lit l'''Odyssée'' ce soir\ndell'''[[Iliade]]''\nun '''mot''' d'''ici''", "lit l'Odyssée ce soir dell'Iliade un mot d'ici"},
		{"bold inside a word", "l'''a''' ''b'' c'''''d'''''", "la b cd"},
		{"emphasis of a label", "''a [[b|l'''c'']] d\n|l'''e''||l'''f''", "a l'c d l'e l'f"},
		{"seam", "''Iliad''<nowiki/>'s H<sub>2</sub>O a<br/>b", "Iliad's H2O a b"},
		{"templates", "a{{x|{{y|{{{1}}}}}|z=\n[[q]]}}b", "a b"},
		{"braces in a formula", "a {{x|<math>b^{c^{2}}</math> d}} e", "a e"},
		{"references", `a<ref name="n">x {{cite}}</ref> b<REF name=n /> c<references><ref>y</ref></references>`, "a b c"},
		{"comment", "wo<!-- {{ -->rd", "word"},
		{"tags", `<div style="color:red">a</div> <unknown> 1 < 2`, "a unknown 1 2"},
		{"literal", "<nowiki>{{a}} [[b|c]]</nowiki><pre><ref>d</pre>", "a b c ref d"},
		{"entities", "a&nbsp;b caf&eacute; &#x41;&#66; &amp;lt; &notation; R&D", "a b café AB lt notation R D"},
		{"addresses", "[http://a.org/x?y=z label] https://b.org/c end [//c.org d] [HTTP://e.org] [news:f.g h]", "label end d h"},
		{"magic words", "__NOTOC__ a __БЕЗ_ОГЛАВЛЕНИЯ__ __init__", "a init"},
		{"categories", "[[Category:A|key]][[ категория : Б]][[рубрика:В]] a", "a"},
		{"languages", "[[fr:Chat]][[zh-min-nan:Niau]] [[:fr:Chat|chat]] [[wikt:cat|cat]]", "chat cat"},
		{"caption", "[[File:A b.jpg|thumb|200px|alt=no|A [[b|c]] [http://d e]|upright=1.2]]f", "A c e f"},
		{"no caption", "[[Image:A.png|20x30px|left]] [[Файл:Б.pdf|мини|250пкс]] a", "a"},
		{"alias", "[[Bild:A.JPG|unbekannt|Katze]]", "Katze"},
		{"site's name", "[[Снимок:A|Кот|thumb]]", "Кот"},
		{"caption of lines", "a [[File:A.jpg|thumb|alt=no\nno|b\n| [[c|d]]\ne|left|200px]]|f|g", "a d e f g"},
		{"caption of lines in a cell", "|x=1|[[File:A.jpg|a\nb|left]]\n|y=2|c", "a b c"},
		{"bracket in a caption", "[[File:A.jpg|alt=no|in [0, 1)|left]] a", "in 0 1 a"},
		{"bar from a template", "[[a{{!}}b]]\n{{!}} x=1 {{!}} c", "b c"},
		{"options before a template", "| data-sort-value=\"7 8\" {{n/a}}\n| HEIGHT=20 align = left {{nowrap|a}}||{{x}} id=b {{y}}", "a"},
		{"equation in a cell", "| E=mc {{cn}} || height=20", "E mc height 20"},
		{"gallery", "<gallery mode=x>\nFile:A.jpg|one {{t|u}}\nB.jpg\nC.jpg|alt=no|[[x|two]]\n</gallery>end", "one two end"},
		{"table", "{| class=x\n|+ style=y | cap\n|- align=z\n! scope=col | a !! b\n|c||width=1|d||[[e|f]]\n| colspan=2 {{no}}\n|} g", "cap a b c d f g"},

		{"open template", "a {{b {{c}} d", "a b d"},
		{"stray ends", "a }} b ]] c </ref> d --> e", "a b c d e"},
		{"open reference", "a<ref>b c<ref>x</ref> d<ref>e", "a b c d e"},
		{"open comment", "a <!-- b", "a b"},
		{"open links", "[[a b\n[[c|d\n[[Category:e|f\ng", "a b d g"},
		{"open file", "[[File:A.jpg|thumb|a [[b]]\nc", "a b c"},
		{"open table", "{|\n|a\nb", "a b"},
		{"open gallery", "<gallery>\na\nb", "a b"},
		{"open tag", "a <b c <i>d", "a b c d"},
	} {
		if got := visible(c.page, Wiki{File: "Снимок", Category: "Рубрика"}); got != c.want {
			t.Errorf("%s: %q gave %q, want %q", c.name, c.page, got, c.want)
		}
	}
}

func TestLanguages(t *testing.T) {
	for _, c := range []struct{ language, page, want string }{
		{"de", "[[Bild:Karte.pdf|Alte Karte|mini|hochkant 1.2|alternativtext=nein]][[kategorie:A]]", "Alte Karte"},
		{"de-ch", "[[Datei:A|Katze|links]] {{ZAHLENFORMAT:12}}", "Katze 12"},
		{"en", "[[File:A|thumb|links]] [[Kategorie:A]] [[File:B|Page one|page 2]]", "links Kategorie A Page one"},
		{"tr", "[[Resim:A|Eski köprü|küçükresim|200 pik]][[KATEGORİ:B]]", "Eski köprü"},
		{"vi", "[[Tập_tin:A|Cầu|nhỏ]][[Thể  loại\u200e:B]]", "Cầu"},
		{"sr", "[[Datoteka:A|Мост|мини]][[Kategorija:B]][[Категорија:В]]", "Мост"},
		{"no", "[[Bilde:A|Bro|miniatyr]]", "Bro"},
		{"zh", "河[[分类:水系]][[分類:地理|河流]][[CAT:甲]][[圖片:A|橋|縮圖|200像素]]", "河 橋"},
		{"", "[[Kategorie:A]][[Dosya:B|Köprü|küçükresim]]", "Köprü"},
		{"xx-unknown", "[[Kategorie:A]] a", "a"},

		{"zh", "用-{zh-cn:鼠标; zh-tw:滑鼠;}-吗-{H|zh-cn:软件;zh-tw:軟體}--{T|题}--{-|甲}-呢", "用鼠标吗呢"},
		{"zh", "-{A|zh-hans:[[甲|乙]]&amp;丙;\nzh-hant:丁}- -{戊=>zh-cn:己;戊=>zh-tw:庚}-", "乙 丙 己"},
		{"zh", "-{R|zh-cn:a}- -{zh-hans;zh-hant|b}- -{c: d}- -{[[e|f]]}- g-{}-h -{zh:-{i}-{{x}};zh-tw:j}-", "zh cn a b c d f gh i"},
		{"zh", "{{lang|en|-{A|zh-cn:a;zh-tw:b}-}} {{x|-{c}} d -{e", "a d e"},
		{"sr", "-{Windows}-а", "Windowsа"},
		{"en", "a-{b|c}-d", "a b c d"},
	} {
		if got := visible(c.page, Wiki{Language: c.language}); got != c.want {
			t.Errorf("%s: %q gave %q, want %q", c.language, c.page, got, c.want)
		}
	}
}

// Each has its own word for a category, and for a thumbnail unless it uses the English one.
func TestLargestWikipedias(t *testing.T) {
	for row := range strings.SplitSeq(`ceb Kategoriya thumb, de Kategorie miniatur, fr Catégorie vignette, sv Kategori miniatyr,
		nl Categorie miniatuur, es Categoría miniaturadeimagen, ru Категория мини, it Categoria miniatura, pl Kategoria mały,
		arz تصنيف تصغير, zh 分类 缩略图, ja カテゴリ サムネイル, uk Категорія міні, vi Thể_loại nhỏ, war Kaarangay thumb,
		ar تصنيف تصغير, pt Categoria miniaturadaimagem, fa رده بندانگشتی, ca Categoria miniatura, id Kategori jmpl, ko 분류 섬네일,
		sr Категорија мини, nb Kategori miniatyr, tr Kategori küçükresim, ce Кадегар мини, fi Luokka pienoiskuva, cs Kategorie náhled,
		hu Kategória bélyegkép, ro Categorie miniatura, tt Төркем мини, eu Kategoria thumb, sh Kategorija minijatura,
		zh-min-nan Lūi-pia̍t thumb, ms Kategori thumb, he קטגוריה ממוזער, eo Kategorio eta, hy Կատեգորիա մինի, da Kategori thumb,
		uz Turkum thumb, bg Категория мини, cy Categori bawd, el Κατηγορία μικρογραφία, th หมวดหมู่ thumb, hi श्रेणी अंगूठाकार`, ",") {
		f := strings.Fields(row)
		if got := visible("[["+f[1]+":A]][[File:B|caption|"+f[2]+"]]", Wiki{Language: f[0]}); got != "caption" || !Knows(f[0]) {
			t.Errorf("%s: got %q", f[0], got)
		}
	}
}

func TestTemplates(t *testing.T) {
	for _, c := range []struct{ language, page, want string }{
		{"en", "{{convert|40|m|ft}} {{cvt|8|to|12|km|0|abbr=on}} {{Convert|6|ft|2|in|m}} {{convert|3|mm|0}}", "40 m 8 to 12 km 6 ft 2 in 3 mm"},
		{"en", "{{ Nowrap |a [[b|c=d]] {{lang|fr|italic=no|e}}}}s {{small|1=f = g}} {{lang-sr-Cyrl|h}}", "a c d es f g h"},
		{"en", "a {{quote|text=b\nc|author=no}} d {{hlist|e|f}} {{Unbulleted_list|g}}", "a / b / c / d / e / f / g"},
		{"en", "''Iliad''{{'s}} {{formatnum:4200|R}} {{transl|ar|DIN|a}} {{nowrap|<nowiki>b=c</nowiki>}}", "Iliad's 4200 a b c"},
		{"en", "{{Infobox|a={{nowrap|b}}}} {{citation|c}} d{{nowrap}}e {{#if:f|g}} {{nowrap:h}}", "d e"},
		{"", "{{ill|a|de|b}}", "a"},
		{"fr", "l{{'}}''Odyssée'' {{citation|a}} {{unité|40|m}} {{s-|XIX}} {{date|14|juillet|1789}} {{XXe}} {{2e|b}} 3{{e}}", "l'Odyssée a 40 m XIXe siècle 14 juillet 1789 XXe 2e b 3e"},
		{"fr", "{{Lien|langue=en|trad=a|fr=b}} {{langue|en|texte=c}} {{lang|en|d}}", "b c d"},
		{"fr", "au {{XIXe siècle}} {{Ier siècle}} {{M.|Dupont}} {{Infobox}} {{XIXe inconnu}}", "au XIXe siècle Ier siècle M Dupont"},
		{"en", "{{HMS|Beagle||6}} {{ship|SS|Nile}}", "HMS Beagle SS Nile"},
		{"de", "{{Zitat|Text=a|Autor=no}}{{enS|b}}", "a / b"},
		{"es", "{{siglo|XIX||s}} {{versalita|a}}", "siglo XIX a"},
		{"it", "{{M|10|k|m}} {{M|5|u=kg}} {{Senza fonte|a}}", "10 km 5 kg a"},
		{"nl", "{{citaat|a}}", "a"},
		{"sv", "{{citat|a}}{{formatnum:4200}}", "a / 4200"},
		{"pl", "{{link-interwiki|a|Q=Q1}}", "a"},
		{"ru", "{{нп5|а|б|de|c}} {{нп5|в|||d}} {{Число|5}}", "б в 5"},
		{"ja", "{{仮リンク|甲|en|a}}{{仮リンク|乙|label=丙|en|b}}", "甲丙"},
		{"zh", "{{link-en|甲|a}}{{tsl|en|b|乙}}", "甲乙"},
	} {
		if got := blocks(c.page, Wiki{Language: c.language}); got != c.want {
			t.Errorf("%s: %q gave %q, want %q", c.language, c.page, got, c.want)
		}
	}
}

func TestTableOfTemplates(t *testing.T) {
	const choice = `([1-9]|\pL+)`
	wellFormed := regexp.MustCompile(`^([^{}]|\{` + choice + `(\|` + choice + `)*\})+$`)
	for row := range rows(templatesTable) {
		if len(row) != 3 || !wellFormed.MatchString(row[2]) {
			t.Fatalf("%q is not languages, names and a pattern", row)
		}
		for code := range strings.FieldsSeq(row[0]) {
			if code != "*" && !Knows(code) {
				t.Errorf("%q is no language", code)
			}
		}
		for name := range strings.SplitSeq(row[1], "|") {
			if folded := string(fold(nil, []byte(name))); folded != name {
				t.Errorf("%q would never match: write %q", name, folded)
			}
		}
	}
}

func TestBlocksEndLines(t *testing.T) {
	for page, want := range map[string]string{
		"a<ref>x\ny</ref> b{{cn}} <i>c</i> <math>x</math> d<!--\n--> e": "a b c d e",
		"a<br>b<div>c</div>d<math display=block>x</math>e<pre>f</pre>g": "a / b / c / d / e / f / g",
		"a {{Infobox\n|x=y}} b [[File:A|cc]] d <references/> e":         "a / b / cc / d / e",
		"{|\n|+a\n!b!!c\n|-\n|d||e\n|}f":                                "a / b / c / d / e / f",
		"a<gallery>A|b</gallery>c\n; d : e: f\ng: h":                    "a / b / c / d / e f / g h",
	} {
		if got := blocks(page, Wiki{}); got != want {
			t.Errorf("%q gave %q, want %q", page, got, want)
		}
	}
}

// Were any of these quadratic, the test would run for many minutes.
func TestRepeatedOpenMarkup(t *testing.T) {
	size := 2 << 20
	if testing.Short() {
		size = 64 << 10
	}
	var s Stripper
	for _, unit := range []string{
		"{{", "{{a", "}", "[", "[[a|", "[[File:a|", "[[File:a|thumb|[", "[[Category:a|", "<", "<!--", "<ref>", "<ref ",
		"<math><pre>", "<gallery>a|b\n", "<gallery>{{</gallery>", "|", "&", "_", "__A", "'", "://", "|[[",
		"[[File:a|\n", "[[File:a|]", "-{", "''' ", "|id=a{{b}}",
	} {
		page := strings.Repeat(unit, size/len(unit)) + "\n\nlast"
		if !strings.HasSuffix(string(s.Strip([]byte(page), Wiki{})), "last") {
			t.Errorf("repeating %q lost the rest of the page", unit)
		}
	}
	for open, end := range map[string]string{"{{nowrap|a,": "}}", "-{a:": "}-", "{{a": "}}"} {
		page := strings.Repeat(open, size/16) + strings.Repeat(end, size/16) + "last"
		if !strings.HasSuffix(string(s.Strip([]byte(page), Wiki{})), "last") {
			t.Errorf("nesting %q lost the rest of the page", open)
		}
	}
}

func FuzzStrip(f *testing.F) {
	f.Add("{{a|<ref>b</ref>}} [[File:c.jpg|thumb|''d'' [[e]]]]\n{|\n|f||g=h|&amp;\n|}<gallery>\ni|{{j</gallery>}}http://k")
	f.Add("-{A|zh-cn:{{lang|a|1=b}};zh-tw:c}- l'''d'' [[File:e|f\ng]]\n; h : {{convert|1|-|2|m}}{{!}}")
	var used Stripper
	f.Fuzz(func(t *testing.T, page string) {
		page += "\n\nlast"
		got := string(new(Stripper).Strip([]byte(page), Wiki{}))
		switch {
		case !strings.HasSuffix(got, "last"):
			t.Errorf("lost the rest of the page: %q", got)
		case utf8.ValidString(page) && !utf8.ValidString(got):
			t.Errorf("cut a character: %q", got)
		case got != string(used.Strip([]byte(page), Wiki{})):
			t.Error("the result depends on earlier pages")
		}
	})
}
