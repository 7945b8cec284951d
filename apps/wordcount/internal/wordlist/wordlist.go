// Package wordlist reads the word lists that people have, and packs them for the way to the workers.
package wordlist

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/width"

	"github.com/tributary/tributary/apps/wordcount/internal/words"
	"github.com/tributary/tributary/internal/base/charset"
)

// maxFile is the most bytes of text that a list may have.
const maxFile = 64 << 20

const maxFrequency = 1e18

// A List holds the frequency of each word, which is above 0.
type List map[string]float64

// Read reads text with a word on each line. A frequency may follow it, and then anything, such as a part of speech.
// A number before the word is its frequency if none follows, unless it only counts the lines.
// Columns are divided by tabs, commas, semicolons, bars or spaces.
//
// A word without a frequency gets the median of the others, and one with 0 is left out. Of a word
// that is listed twice, the last frequency holds. Lines that start with # are comments.
func Read(r io.Reader, encoding string) (List, error) {
	data, err := decode(r, encoding)
	if err != nil {
		return nil, err
	}
	if !bytes.Contains(data, []byte("\n")) {
		data = bytes.ReplaceAll(data, []byte("\r"), []byte("\n"))
	}
	var entries []entry
	number := 0
	for line := range strings.Lines(string(data)) {
		number++
		e, err := parse(line)
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", number, err)
		}
		if e.word != "" {
			entries = append(entries, e)
		}
	}
	list, ranked := make(List, len(entries)), areRanked(entries)
	for _, e := range entries {
		if e.after == unstated && !ranked {
			e.after = e.before
		}
		if _, listed := list[e.word]; e.after != unstated || !listed && words.NeedsDictionary(e.word) {
			list[e.word] = e.after
		}
	}
	return list, list.complete()
}

func decode(r io.Reader, encoding string) (data []byte, err error) {
	if encoding != "" {
		if encoding, err = charset.Canonical(encoding); err != nil {
			return nil, err
		}
	}
	if data, err = io.ReadAll(io.LimitReader(r, maxFile+1)); err != nil {
		return nil, err
	}
	if len(data) > maxFile {
		return nil, fmt.Errorf("a word list may have %d MiB at most: leave out its rarest words", maxFile>>20)
	}
	if encoding = charset.Detect(data, encoding); encoding != charset.UTF8 {
		if r, err = charset.NewReader(bytes.NewReader(data), encoding); err == nil {
			data, err = io.ReadAll(r)
		}
	}
	if err == nil && charset.IsBinary(data) {
		err = errors.New("this is compressed or binary: give a text file with a word on each line")
	}
	return data, err
}

// An entry is a word and the numbers beside it.
type entry struct {
	word          string
	before, after float64
}

// unstated stands for a number that is missing.
const unstated = -1

// parse returns an entry without a word for a line that has none.
func parse(line string) (e entry, err error) {
	if !utf8.ValidString(line) || strings.IndexByte(line, 0) >= 0 {
		return e, errors.New("this is not text in UTF-8: name its encoding with --encoding, or save it as UTF-8")
	}
	columns := split(line)
	if len(columns) == 0 || strings.HasPrefix(columns[0], "#") {
		return e, nil
	}
	e.before, e.after = unstated, unstated
	if len(columns) > 1 && startsNumber(columns[0]) && !startsNumber(columns[1]) {
		if number, err := parseFrequency(columns[0]); err == nil {
			e.before, columns = number, columns[1:]
		}
	}
	e.word = columns[0]
	mecab := len(columns) > 4 && startsNumber(columns[2]) && startsNumber(columns[3]) // three numbers, and none is a frequency
	if len(columns) > 1 && startsNumber(columns[1]) && !mecab {
		e.after, err = parseFrequency(columns[1])
	}
	if err != nil && !words.NeedsDictionary(e.word) { // a title or a note
		return entry{}, nil
	}
	return e, err
}

// areRanked reports whether the numbers before the words only count the lines.
func areRanked(entries []entry) bool {
	last := float64(unstated)
	for _, e := range entries {
		if e.before == unstated {
			continue
		}
		if last != unstated && e.before != last+1 {
			return false
		}
		last = e.before
	}
	return true
}

// split returns the columns of a line, without padding, quotes and empty columns at the start.
func split(line string) (columns []string) {
	isPadding := func(r rune) bool { return unicode.IsSpace(r) || r == '\ufeff' }
	line = strings.TrimLeftFunc(line, func(r rune) bool { return isPadding(r) || strings.ContainsRune(",;|", r) })
	line = strings.TrimRightFunc(line, isPadding)

	// The first mark divides the whole line, unless a number comes before it, as in "word 1,250".
	isDivider := unicode.IsSpace
	if mark := strings.IndexAny(line, "\t,;|"); mark >= 0 {
		if _, after, _ := strings.Cut(line[:mark], " "); strings.IndexAny(strings.TrimSpace(after), "0123456789") != 0 {
			isDivider = func(r rune) bool { return r == rune(line[mark]) }
		}
	}
	quoted := false
	for column := range strings.FieldsFuncSeq(line, func(r rune) bool {
		quoted = quoted != (r == '"')
		return !quoted && isDivider(r)
	}) {
		columns = append(columns, strings.TrimFunc(column, func(r rune) bool { return isPadding(r) || r == '"' }))
	}
	return columns
}

func startsNumber(text string) bool {
	r, _ := utf8.DecodeRuneInString(strings.TrimLeft(text, "+-−.'"))
	return unicode.IsDigit(r)
}

// grouped matches a number with marks between its thousands. 1.250 is not one, but 1.250.000 is.
var grouped = regexp.MustCompile(`^[1-9]\d{0,2}(?:(?:[,'’ \x{a0}\x{202f}]\d{3})+|(?:\.\d{3}){2,})$`)

func parseFrequency(text string) (float64, error) {
	frequency, err := strconv.ParseFloat(text, 64)
	if err != nil {
		plain := width.Narrow.String(text)
		if grouped.MatchString(plain) {
			plain = strings.Join(strings.FieldsFunc(plain, func(r rune) bool { return !unicode.IsDigit(r) }), "")
		}
		frequency, err = strconv.ParseFloat(strings.Replace(plain, ",", ".", 1), 64)
	}
	if err != nil || !(frequency >= 0 && frequency <= maxFrequency) {
		return 0, fmt.Errorf("%.40q is not a frequency: give a number that is not negative, such as 1250 or 0.003", text)
	}
	return frequency, nil
}

// complete fills in the frequencies that were not stated, and removes those of 0.
func (l List) complete() error {
	var stated []float64
	useful := false
	for word, frequency := range l {
		if frequency == 0 {
			delete(l, word)
			continue
		}
		if frequency != unstated {
			stated = append(stated, frequency)
		}
		useful = useful || words.NeedsDictionary(word)
	}
	if !useful {
		return errors.New("no line has a word of Chinese, Japanese, Thai or another script without spaces")
	}
	median := 1.0
	if len(stated) > 0 && len(stated) < len(l) {
		slices.Sort(stated)
		median = stated[len(stated)/2]
	}
	for word, frequency := range l {
		if frequency == unstated {
			l[word] = median
		}
	}
	return nil
}
