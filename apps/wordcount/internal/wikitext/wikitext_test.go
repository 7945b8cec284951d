package wikitext

import (
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"
)

// visible returns the stripped page's runs of letters, digits and apostrophes.
func visible(page string) string {
	s := Stripper{File: "Файл", Category: "Категория"}
	return strings.Join(strings.FieldsFunc(string(s.Strip([]byte(page))), func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '\''
	}), " ")
}

func TestStrip(t *testing.T) {
	for _, c := range []struct{ name, page, want string }{
		{"link trail", "[[cat]]s and [[Dog (animal)|dog]]s", "cats and dogs"},
		{"colon in a title", "[[Alien: Resurrection]] [[:Category:Cats]]", "Alien Resurrection Category Cats"},
		{"heading", "== Early life ==\n* born", "Early life born"},
		{"emphasis", "'''B'''old ''it'''s '''cat'''s l''''eau'''", "Bold it's cats l'eau"},
		{"seam", "''Iliad''<nowiki/>'s H<sub>2</sub>O a<br/>b", "Iliad's H2O a b"},
		{"templates", "a{{x|{{y|{{{1}}}}}|z=\n[[q]]}}b", "a b"},
		{"braces in a formula", "a {{x|<math>b^{c^{2}}</math> d}} e", "a e"},
		{"references", `a<ref name="n">x {{cite}}</ref> b<REF name=n /> c<references><ref>y</ref></references>`, "a b c"},
		{"comment", "wo<!-- {{ -->rd", "word"},
		{"tags", `<div style="color:red">a</div> <unknown> 1 < 2`, "a unknown 1 2"},
		{"literal", "<nowiki>{{a}} [[b|c]]</nowiki><pre><ref>d</pre>", "a b c ref d"},
		{"entities", "a&nbsp;b caf&eacute; &#x41;&#66; &amp;lt; &notation; R&D", "a b café AB lt notation R D"},
		{"addresses", "[http://a.org/x?y=z label] https://b.org/c end [//c.org d] [HTTP://e.org]", "label end d"},
		{"magic words", "__NOTOC__ a __БЕЗ_ОГЛАВЛЕНИЯ__ __init__", "a init"},
		{"categories", "[[Category:A|key]][[ категория : Б]] a", "a"},
		{"languages", "[[fr:Chat]][[zh-min-nan:Niau]] [[:fr:Chat|chat]] [[wikt:cat|cat]]", "chat cat"},
		{"caption", "[[File:A b.jpg|thumb|200px|alt=no|A [[b|c]] [http://d e]|upright=1.2]]f", "A c e f"},
		{"no caption", "[[Image:A.png|20x30px|left]] [[Файл:Б.pdf|мини|250пкс]] a", "a"},
		{"alias", "[[Bild:A.JPG|unbekannt|Katze]]", "Katze"},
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
		if got := visible(c.page); got != c.want {
			t.Errorf("%s: %q gave %q, want %q", c.name, c.page, got, c.want)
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
	} {
		page := strings.Repeat(unit, size/len(unit)) + "\n\nlast"
		if !strings.HasSuffix(string(s.Strip([]byte(page))), "last") {
			t.Errorf("repeating %q lost the rest of the page", unit)
		}
	}
}

func FuzzStrip(f *testing.F) {
	f.Add("{{a|<ref>b</ref>}} [[File:c.jpg|thumb|''d'' [[e]]]]\n{|\n|f||g=h|&amp;\n|}<gallery>\ni|{{j</gallery>}}http://k")
	var used Stripper
	f.Fuzz(func(t *testing.T, page string) {
		page += "\n\nlast"
		got := string(new(Stripper).Strip([]byte(page)))
		switch {
		case !strings.HasSuffix(got, "last"):
			t.Errorf("lost the rest of the page: %q", got)
		case utf8.ValidString(page) && !utf8.ValidString(got):
			t.Errorf("cut a character: %q", got)
		case got != string(used.Strip([]byte(page))):
			t.Error("the result depends on earlier pages")
		}
	})
}
