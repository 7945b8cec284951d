package words

import (
	"iter"
	"math"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A Dictionary holds words of the scripts that are written without spaces. Any number of goroutines may use it.
type Dictionary struct {
	costs   map[string]cost // of words, and of all that words start with
	unknown cost            // that of a character that is not listed
}

// A cost is the logarithm of how rare a word is. It is an integer so that equal sums are equal in any order.
type cost int64

const (
	onlyPrefix cost = -1
	impossible cost = math.MaxInt64 / 2
)

// NewDictionary takes words with their frequencies, and spells them as a Splitter does. It reads them twice.
func NewDictionary(entries iter.Seq2[string, float64], keepCase bool) *Dictionary {
	count, total, least := 0, 0.0, 1.0
	for _, frequency := range entries {
		count, total, least = count+1, total+frequency, min(least, frequency)
	}
	costOf := func(frequency float64) cost { return cost(max(math.Log(total)-math.Log(frequency), 0) * (1 << 20)) }
	d := &Dictionary{costs: make(map[string]cost, count*3/2), unknown: costOf(least)}

	var n normalizer
	var segment []byte
	for word, frequency := range entries {
		if !NeedsDictionary(word) {
			continue
		}
		segment = append(segment[:0], word...)
		if spelt := n.word(segment, Case{Keep: keepCase}); string(spelt) != word {
			word = string(spelt)
		}
		if old, ok := d.costs[word]; !ok || old == onlyPrefix || costOf(frequency) < old {
			d.costs[word] = costOf(frequency)
		}
		for end := range word {
			if _, ok := d.costs[word[:end]]; !ok && end > 0 {
				d.costs[word[:end]] = onlyPrefix
			}
		}
	}
	return d
}

// NeedsDictionary reports whether word has a letter of a script that is written without spaces.
func NeedsDictionary(word string) bool {
	return strings.ContainsFunc(word, func(r rune) bool {
		return unicode.In(r, unicode.Han, unicode.Hiragana, unicode.Katakana, unicode.Thai, unicode.Lao,
			unicode.Khmer, unicode.Myanmar, unicode.Tai_Le, unicode.New_Tai_Lue, unicode.Tai_Tham, unicode.Tai_Viet)
	})
}

// A cutter gathers the words of UAX #29 that have nothing between them, which in
// these scripts are mostly single characters, and cuts them anew in the likeliest way.
type cutter struct {
	text   []byte
	places []place // where a word may start, in order
}

type place struct {
	at     int
	inside bool // of a run of katakana, which UAX #29 leaves whole

	cost cost // the least for the text from here on
	next int  // the place where the first word of that ends
}

func (c *cutter) add(word []byte) {
	c.places = append(c.places, place{at: len(c.text)})
	if r, _ := utf8.DecodeRune(word); r >= 0x3000 && unicode.Is(unicode.Katakana, r) || r == 'ー' {
		for i := 1; i < len(word); i++ {
			if utf8.RuneStart(word[i]) {
				c.places = append(c.places, place{at: len(c.text) + i, inside: true})
			}
		}
	}
	c.text = append(c.text, word...)
}

// flush emits the words of what has been added.
func (c *cutter) flush(d *Dictionary, emit func([]byte)) {
	end := len(c.places)
	c.places = append(c.places, place{at: len(c.text)})
	for i := end - 1; i >= 0; i-- {
		c.choose(d, i)
	}
	for i := 0; i < end; i = c.places[i].next {
		emit(c.text[c.places[i].at:c.places[c.places[i].next].at])
	}
	c.text, c.places = c.text[:0], c.places[:0]
}

// choose finds the best word to start at place i, given the best for all later places. Of equals it takes the longest.
func (c *cutter) choose(d *Dictionary, i int) {
	from := &c.places[i]
	from.cost = impossible
	for j := i + 1; j < len(c.places); j++ {
		to := &c.places[j]
		own, ok := d.costs[string(c.text[from.at:to.at])]
		if !ok {
			break
		}
		// Lists hold most katakana as words, and would shred every name that they lack.
		shred := j == i+1 && (from.inside || to.inside)
		if own != onlyPrefix && !shred && own+to.cost <= from.cost {
			from.cost, from.next = own+to.cost, j
		}
	}
	if from.inside {
		return
	}

	// What is not listed stays as UAX #29 cut it. A Chinese character is a word anyway, if a rare one,
	// and stands alone only if no word starts with it. A lone letter of another script is a last resort.
	j := i + 1
	for c.places[j].inside {
		j++
	}
	own := 4 * d.unknown
	if r, _ := utf8.DecodeRune(c.text[from.at:]); unicode.Is(unicode.Han, r) {
		if own = d.unknown; from.cost < impossible {
			return
		}
	}
	if own+c.places[j].cost < from.cost {
		from.cost, from.next = own+c.places[j].cost, j
	}
}
