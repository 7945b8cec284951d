package plaintext

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"github.com/clipperhouse/uax29/v2/words"

	"github.com/tributary/tributary/corpus/internal/window"
	"github.com/tributary/tributary/corpus/internal/window/windowtest"
)

func pieces(text string, size, step int) (found []string, err error) {
	err = windowtest.Shares([]byte(text), size, step, func(w *window.Window) error {
		return Read(w, func(piece []byte) error { found = append(found, string(piece)); return nil })
	})
	return found, err
}

func wordsOf(texts ...string) (found []string) {
	for _, text := range texts {
		for segments := words.FromString(text); segments.Next(); {
			if strings.ContainsFunc(segments.Value(), func(r rune) bool { return unicode.In(r, unicode.L, unicode.N) }) {
				found = append(found, segments.Value())
			}
		}
	}
	return found
}

var awkward = []string{"a", "b", "é", "7", " ", "'", ".", ",", "_", "\"", "א", "カ", "語", "\u0301", "\u200d", "\u00ad", "ﾞ", "🇩", "ℹ", "\r"}

func randomText(size int, alphabet []string) string {
	random := rand.New(rand.NewPCG(5, uint64(size)))
	var text strings.Builder
	for text.Len() < size {
		text.WriteString(alphabet[random.IntN(len(alphabet))])
	}
	return text.String()
}

func TestHugeLinesAreCutBetweenWords(t *testing.T) {
	const size = 2 * longLine
	for name, text := range map[string]string{
		"spaces":       randomText(size, []string{"one ", "don't ", "3.14 ", "e\u0301 "}),
		"commas":       randomText(size, []string{"ab,", "1,"}),
		"no spaces":    randomText(size, []string{"語", "カ", "ก", "\u0e31"}),
		"a huge word":  "a " + strings.Repeat("x", size) + randomText(size, []string{"b "}),
		"lines at end": randomText(size, awkward) + randomText(size/8, []string{"a", " ", "\n"}),
	} {
		if testing.Short() && name != "spaces" {
			continue
		}
		want := wordsOf(text)
		for _, share := range []int{len(text), pieceSize, 30_011} {
			got, err := pieces(text, share, 50_000)
			if err != nil || len(got) < 3 || strings.Join(got, "") != text || !slices.Equal(wordsOf(got...), want) {
				t.Errorf("%s in shares of %d: %d pieces, error %v", name, share, len(got), err)
			}
		}
	}
}

// FuzzBoundary checks that a cut which four characters allow changes no word of the whole text.
func FuzzBoundary(f *testing.F) {
	for size := 20; size < 120; size++ {
		f.Add(randomText(size, awkward))
	}
	f.Fuzz(func(t *testing.T, text string) {
		if !utf8.ValidString(text) {
			return
		}
		for i := range len(text) {
			if n := boundary([]byte(text[i:])); n > 0 && !slices.Equal(wordsOf(text[:i+n], text[i+n:]), wordsOf(text)) {
				t.Fatalf("cut into %+q and %+q", text[:i+n], text[i+n:])
			}
		}
	})
}

func FuzzShares(f *testing.F) {
	for size := range uint8(12) {
		f.Add("\uFEFFone\r\n\ntwo é\n語\nend", size, size%3)
	}
	f.Fuzz(func(t *testing.T, text string, size, step uint8) {
		got, err := pieces(text, int(size)+1, int(step)+1)
		if valid := utf8.ValidString(text) && !strings.Contains(text, "\x00"); valid != (err == nil) {
			t.Fatalf("error %v", err)
		}
		if err == nil && strings.Join(got, "") != strings.TrimPrefix(text, window.BOM) {
			t.Fatalf("got %q", got)
		}
		var lines []byte
		linesErr := windowtest.Shares([]byte(text), int(size)+1, int(step)+1, func(w *window.Window) error {
			return ReadLines(w, func(piece []byte) error { lines = append(lines, piece...); return nil })
		})
		if (linesErr == nil) != (err == nil) || err == nil && string(lines) != strings.Join(got, "") {
			t.Fatalf("by lines, got %q, error %v", lines, linesErr)
		}
	})
}
