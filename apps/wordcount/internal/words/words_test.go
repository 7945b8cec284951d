package words

import (
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode"

	uax29 "github.com/clipperhouse/uax29/v2/words"
	"golang.org/x/text/unicode/norm"
	"pgregory.net/rapid"

	"github.com/tributary/tributary/internal/tests/testenv"
)

func split(text string, keepCase bool) (words []string) {
	s := Splitter{KeepCase: keepCase}
	s.Split([]byte(text), func(w []byte) { words = append(words, string(w)) })
	return words
}

// define applies the definition of a word to segments, with no short cuts.
func define(segments []string, keepCase bool) (words []string) {
	for _, segment := range segments {
		word := norm.NFC.String(strings.Map(func(r rune) rune {
			switch {
			case r == '’':
				return '\''
			case unicode.Is(unicode.Cf, r) && r != 0x200c && r != 0x200d:
				return -1
			case keepCase:
				return r
			}
			return unicode.ToLower(r)
		}, segment))
		if len(word) <= MaxLen && strings.ContainsFunc(segment, func(r rune) bool { return unicode.In(r, unicode.L, unicode.N) }) {
			words = append(words, word)
		}
	}
	return words
}

func checkAgainstDefinition(t interface{ Fatalf(string, ...any) }, text string, keepCase bool) {
	var segments []string
	for rest := []byte(text); len(rest) > 0; {
		n, segment, _ := uax29.SplitFunc(rest, true)
		segments, rest = append(segments, string(segment)), rest[n:]
	}
	if got, want := split(text, keepCase), define(segments, keepCase); !slices.Equal(got, want) {
		t.Fatalf("%+q:\n got %+q\nwant %+q", text, got, want)
	}
}

func TestSplit(t *testing.T) {
	for text, want := range map[string]string{
		"The cat's 3.14, U.S.A. well-known":   "the cat's 3.14 u.s.a well known",
		"Don’t snake_case ___ 1,000 a,b":      "don't snake_case 1,000 a b",
		"cafe\u0301 CAFÉ hy\u00adphen":        "café café hyphen",
		"हिन्दी भाषा":                         "हिन्दी भाषा",
		"می\u200cروم":                         "می\u200cروم",
		"東京タワー":                               "東 京 タワー",
		strings.Repeat("A", MaxLen):           strings.Repeat("a", MaxLen),
		strings.Repeat("a", MaxLen+1) + " ok": "ok",
	} {
		if got := strings.Join(split(text, false), " "); got != want {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
	if got := split("Émile Zola", true); !slices.Equal(got, []string{"Émile", "Zola"}) {
		t.Errorf("keeping case: got %q", got)
	}
}

func TestASCIIPathEqualsUnicodePath(t *testing.T) {
	piece := rapid.OneOf(
		rapid.StringMatching(`[a-zA-Z0-9]{1,70}`),
		rapid.StringMatching(`[\x00-\x7f]`),
		rapid.StringMatching(`[ .,:;'"_aZ7]{1,4}`),
		rapid.SampledFrom(strings.Split("é|\u0301|\u200d|\u00ad|’|א|カ|\uff9e|ℹ|İ|и\u0306|\u212b|\u3000|\u202f|🇫|\xff|\xe2\x80", "|")),
		rapid.StringN(1, 1, -1),
	)
	rapid.Check(t, func(t *rapid.T) {
		text := strings.Join(rapid.SliceOfN(piece, 0, 60).Draw(t, "pieces"), "")
		keepCase := rapid.Bool().Draw(t, "keepCase")
		checkAgainstDefinition(t, text, keepCase)
		// Again, with the edge of a window somewhere inside it.
		edge := rapid.IntRange(0, min(len(text), windowSize)).Draw(t, "edge")
		checkAgainstDefinition(t, strings.Repeat("\n", windowSize-edge)+text, keepCase)
	})
}

func TestEveryASCIIPairBetweenWords(t *testing.T) {
	for _, around := range []string{"a", "1"} {
		var text []byte
		for pair := range 128 * 128 {
			text = append(text, ' ', around[0], byte(pair/128), byte(pair%128), around[0])
		}
		checkAgainstDefinition(t, string(text), false)
	}
}

func TestWordBreakTest(t *testing.T) {
	data, err := os.ReadFile(testenv.Shared(t, "data/unicode/WordBreakTest-17.0.0.txt"))
	if err != nil {
		t.Fatal(err)
	}
	cases := 0
	for line := range strings.Lines(string(data)) {
		line, _, _ = strings.Cut(line, "#")
		var segments []string
		for field := range strings.FieldsSeq(line) {
			if field == "÷" {
				segments = append(segments, "")
			} else if r, err := strconv.ParseInt(field, 16, 32); err == nil {
				segments[len(segments)-1] += string(rune(r))
			}
		}
		if got, want := split(strings.Join(segments, ""), false), define(segments, false); !slices.Equal(got, want) {
			t.Errorf("%s: got %+q, want %+q", line, got, want)
		}
		cases += min(len(segments), 1)
	}
	if cases < 1000 {
		t.Errorf("read only %d cases", cases)
	}
}

func TestNoAllocations(t *testing.T) {
	var s Splitter
	text := []byte("Plain words, it’s 3.14; cafe\u0301 Москва 東京 हिन्दी " + strings.Repeat("Ж", 100))
	if n := testing.AllocsPerRun(10, func() { s.Split(text, func([]byte) {}) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func FuzzSplit(f *testing.F) {
	f.Add("It’s 3.14, a_b: cafe\u0301 \uff9e א\"א", false)
	f.Fuzz(func(t *testing.T, text string, keepCase bool) { checkAgainstDefinition(t, text, keepCase) })
}
