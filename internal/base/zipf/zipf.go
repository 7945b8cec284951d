// Package zipf generates text whose words follow Zipf's law, as those of real text do.
package zipf

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"math/bits"
	"math/rand/v2"
)

const wordsPerLine = 12

// A Text describes generated text. Equal values give equal bytes.
type Text struct {
	Words    int64
	Distinct int64 // exactly this many different words occur
	Seed     uint64
}

// Paper has the size of the corpus that the SMC paper counts.
var Paper = Text{Words: 54_000_000, Distinct: 800_000}

// Write writes the text as lines of lower-case words.
func (t Text) Write(w io.Writer) error {
	if t.Distinct < 1 || t.Distinct > t.Words {
		return fmt.Errorf("%d words cannot hold %d distinct ones", t.Words, t.Distinct)
	}
	out := bufio.NewWriterSize(w, 64<<10)
	next := t.ranks()
	for left := t.Words; left > 0; left -= wordsPerLine {
		line := out.AvailableBuffer()
		for range min(left, wordsPerLine) {
			line = append(appendWord(line, next()), ' ')
		}
		line[len(line)-1] = '\n'
		if _, err := out.Write(line); err != nil {
			return err
		}
	}
	return out.Flush()
}

// ranks returns a source of ranks from 1 to Distinct, rank r about as often as 1/r.
// Chance alone would miss rare ones, so a walk through all ranks is spread evenly among the draws.
func (t Text) ranks() func() int64 {
	random := rand.New(rand.NewPCG(t.Seed, 0))
	span := math.Log(float64(t.Distinct + 1))
	var walked, due int64
	return func() int64 {
		if due += t.Distinct; due >= t.Words {
			due -= t.Words
			walked++
			return scatter(walked, t.Distinct)
		}
		return min(int64(math.Exp(span*random.Float64())), t.Distinct)
	}
}

// scatter permutes 1 to n, so that neighbours in the text are not spelled alike.
func scatter(i, n int64) int64 {
	const prime = 1<<61 - 1 // shares no factor with n
	hi, lo := bits.Mul64(uint64(i), prime)
	return int64(bits.Rem64(hi, lo, uint64(n))) + 1
}

// appendWord spells a rank in syllables, so common words are short, and adds an
// ending that has no vowel, so no two ranks are spelled alike.
func appendWord(dst []byte, rank int64) []byte {
	const consonants, vowels = "tnsrhldcmfpgwbvk", "eaoi"
	endings := [...]string{"", "", "n", "s", "r", "st", "ng", "nts"}
	for r := rank; r > 0; r = (r - 1) / 64 {
		dst = append(dst, consonants[(r-1)%16], vowels[(r-1)/16%4])
	}
	return append(dst, endings[uint64(rank)*0x9e3779b97f4a7c15>>61]...)
}
