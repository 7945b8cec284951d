package zipf

import (
	"io"
	"strings"
	"testing"
)

func generate(t *testing.T, text Text) string {
	t.Helper()
	var b strings.Builder
	if err := text.Write(&b); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func count(text string) (counts map[string]int64, words int64) {
	counts = map[string]int64{}
	for word := range strings.FieldsSeq(text) {
		counts[word]++
		words++
	}
	return counts, words
}

func TestSizesAreExact(t *testing.T) {
	for _, text := range []Text{{1, 1, 0}, {13, 2, 0}, {5000, 5000, 0}, {20_000, 6001, 1}} {
		if counts, words := count(generate(t, text)); words != text.Words || int64(len(counts)) != text.Distinct {
			t.Errorf("%+v has %d words, %d distinct", text, words, len(counts))
		}
	}
	if err := (Text{Words: 1, Distinct: 2}).Write(io.Discard); err == nil {
		t.Error("took more distinct words than words")
	}
}

func TestFrequencyFallsWithRank(t *testing.T) {
	counts, _ := count(generate(t, Text{Words: 200_000, Distinct: 1000}))
	tenth, hundredth := counts[string(appendWord(nil, 10))], counts[string(appendWord(nil, 100))]
	if tenth < 8*hundredth || tenth > 12*hundredth {
		t.Errorf("rank 10 occurs %d times, and rank 100 %d times", tenth, hundredth)
	}
}

func TestSeedDecidesTheText(t *testing.T) {
	first, again, other := generate(t, Text{100, 10, 1}), generate(t, Text{100, 10, 1}), generate(t, Text{100, 10, 2})
	if first != again || first == other {
		t.Errorf("got %q, %q and %q", first, again, other)
	}
}
