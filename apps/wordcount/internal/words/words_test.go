package words

import (
	"os"
	"regexp"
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

func split(text string, rules Case) (words []string) {
	s := Splitter{Case: rules}
	s.Split([]byte(text), func(w []byte) { words = append(words, string(w)) })
	return words
}

var finalSigma = regexp.MustCompile(`([\p{Greek}\pM])Σ$`)

// define applies the definition of a word to segments, with no short cuts.
func define(segments []string, rules Case) (words []string) {
	for _, segment := range segments {
		if rules.Dotless {
			segment = norm.NFC.String(segment)
		}
		word := strings.Map(func(r rune) rune {
			switch {
			case r == '’':
				return '\''
			case unicode.Is(unicode.Cf, r) && r != 0x200c && r != 0x200d:
				return -1
			case r == 'I' && rules.Dotless && !rules.Keep:
				return 'ı'
			}
			return r
		}, segment)
		if match := finalSigma.FindStringSubmatch(word); match != nil && !rules.Keep && unicode.In([]rune(match[1])[0], unicode.L, unicode.M) {
			word = strings.TrimSuffix(word, "Σ") + "ς"
		}
		if !rules.Keep {
			word = strings.ToLower(word)
		}
		word = norm.NFC.String(word)
		if len(word) <= MaxLen && strings.ContainsFunc(segment, func(r rune) bool { return unicode.In(r, unicode.L, unicode.N) }) {
			words = append(words, word)
		}
	}
	return words
}

func checkAgainstDefinition(t interface{ Fatalf(string, ...any) }, text string, rules Case) {
	var segments []string
	for rest := []byte(text); len(rest) > 0; {
		n, segment, _ := uax29.SplitFunc(rest, true)
		segments, rest = append(segments, string(segment)), rest[n:]
	}
	if got, want := split(text, rules), define(segments, rules); !slices.Equal(got, want) {
		t.Fatalf("%+q:\n got %+q\nwant %+q", text, got, want)
	}
}

func TestSplit(t *testing.T) {
	for text, want := range map[string]string{
		"The cat's 3.14, U.S.A. well-known":    "the cat's 3.14 u.s.a well known",
		"Don’t snake_case ___ 1,000 a,b":       "don't snake_case 1,000 a b",
		"cafe\u0301 CAFÉ hy\u00adphen":         "café café hyphen",
		"हिन्दी भाषा":                          "हिन्दी भाषा",
		"می\u200cروم":                          "می\u200cروم",
		"ΤΗΣ της Σ ΣΑΣ\u00ad ΩΣΤΕ AΣ Α\u0301Σ": "της της σ σας ωστε aσ άς",
		"IŞIK İzmir":                           "işik izmir",
		"東京タワー":                                "東 京 タワー",
		strings.Repeat("A", MaxLen):            strings.Repeat("a", MaxLen),
		strings.Repeat("a", MaxLen+1) + " ok":  "ok",
	} {
		if got := strings.Join(split(text, Case{}), " "); got != want {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
	const turkish = "IŞIK Irmak KIR İzmir I\u0307ZMI\u0307R MİLLI\u0302"
	if got := strings.Join(split(turkish, Case{Dotless: true}), " "); got != "ışık ırmak kır izmir izmir millî" {
		t.Errorf("in Turkish: got %q", got)
	}
	if got := split("Émile Zola", Case{Keep: true}); !slices.Equal(got, []string{"Émile", "Zola"}) {
		t.Errorf("keeping case: got %q", got)
	}
}

func TestASCIIPathEqualsUnicodePath(t *testing.T) {
	piece := rapid.OneOf(
		rapid.StringMatching(`[a-zA-Z0-9]{1,70}`),
		rapid.StringMatching(`[\x00-\x7f]`),
		rapid.StringMatching(`[ .,:;'"_aZ7]{1,4}`),
		rapid.SampledFrom(strings.Split("Σ|Α|I|\u0307|é|\u0301|\u200d|\u00ad|’|א|カ|\uff9e|ℹ|İ|и\u0306|\u212b|\u3000|\u202f|🇫|\xff|\xe2\x80", "|")),
		rapid.StringN(1, 1, -1),
	)
	rapid.Check(t, func(t *rapid.T) {
		text := strings.Join(rapid.SliceOfN(piece, 0, 60).Draw(t, "pieces"), "")
		rules := Case{Keep: rapid.Bool().Draw(t, "keep"), Dotless: rapid.Bool().Draw(t, "dotless")}
		checkAgainstDefinition(t, text, rules)
		// Again, with the edge of a window somewhere inside it.
		edge := rapid.IntRange(0, min(len(text), windowSize)).Draw(t, "edge")
		checkAgainstDefinition(t, strings.Repeat("\n", windowSize-edge)+text, rules)
	})
}

func TestEveryASCIIPairBetweenWords(t *testing.T) {
	for _, around := range []string{"a", "1"} {
		var text []byte
		for pair := range 128 * 128 {
			text = append(text, ' ', around[0], byte(pair/128), byte(pair%128), around[0])
		}
		checkAgainstDefinition(t, string(text), Case{})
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
		if got, want := split(strings.Join(segments, ""), Case{}), define(segments, Case{}); !slices.Equal(got, want) {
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
	f.Add("It’s 3.14, a_b: cafe\u0301 \uff9e א\"א ΤΗΣ Işık", false, true)
	f.Fuzz(func(t *testing.T, text string, keep, dotless bool) {
		checkAgainstDefinition(t, text, Case{keep, dotless})
	})
}
