// Package hostlist reads and writes Slurm's notation for lists of hosts, such
// as "r[0-1]_b[08-10],n[1,5-7]".
package hostlist

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Limits on one list. They are checked before anything is expanded.
const (
	MaxHosts = 1 << 20
	MaxName  = 255 // bytes
)

// Expand returns the names in list, in order and with repeats. Commas and
// white space separate names. A range is as wide as its first number is written.
func Expand(list string) ([]string, error) {
	patterns, count, err := parse(list)
	if err != nil {
		return nil, err
	}
	names := make([]string, 0, count)
	for _, p := range patterns {
		names = p.expand(names, make([]byte, 0, p.longest))
	}
	return names, nil
}

// Count returns how many names Expand would return, without making them.
func Count(list string) (int, error) {
	_, count, err := parse(list)
	return count, err
}

// A pattern is one item of a list: text and bracketed sets of numbers in turn.
type pattern struct {
	parts   []part
	count   int
	longest int
}

type part struct {
	text  string
	spans []span // none in the text after the last bracket
}

type span struct {
	low, high uint64
	width     int
}

var (
	errTooMany = fmt.Errorf("it has more than the limit of %d names", MaxHosts)
	errTooLong = fmt.Errorf("a name is longer than the limit of %d bytes", MaxName)
)

func parse(list string) (patterns []pattern, count int, err error) {
	for rest := strings.TrimLeftFunc(list, separates); rest != ""; rest = strings.TrimLeftFunc(rest, separates) {
		var p pattern
		p, rest, err = parsePattern(rest)
		if count += p.count; err == nil && count > MaxHosts {
			err = errTooMany
		}
		if err != nil {
			return nil, 0, fmt.Errorf("hostlist %.60q: %w", list, err)
		}
		patterns = append(patterns, p)
	}
	return patterns, count, nil
}

func separates(r rune) bool { return r == ',' || unicode.IsSpace(r) }

func parsePattern(s string) (p pattern, rest string, err error) {
	p.count = 1
	for {
		end := strings.IndexFunc(s, func(r rune) bool { return r == '[' || r == ']' || separates(r) })
		if end < 0 {
			end = len(s)
		}
		text := s[:end]
		s = s[end:]
		switch p.longest += len(text); {
		case p.longest > MaxName:
			return p, "", errTooLong
		case strings.ContainsFunc(text, unicode.IsControl):
			return p, "", errors.New("a name has a control character")
		case !utf8.ValidString(text):
			return p, "", errors.New("a name is not UTF-8")
		case strings.HasPrefix(s, "]"):
			return p, "", errors.New("] without [")
		case !strings.HasPrefix(s, "["):
			p.parts = append(p.parts, part{text: text})
			return p, s, nil
		}
		set, after, closed := strings.Cut(s[1:], "]")
		if !closed {
			return p, "", errors.New("[ without ]")
		}
		if err := p.addSet(text, set); err != nil {
			return p, "", err
		}
		s = after
	}
}

func (p *pattern) addSet(text, set string) error {
	var spans []span
	count, widest := 0, 0
	for item := range strings.SplitSeq(set, ",") {
		s, err := parseSpan(strings.TrimSpace(item))
		if err != nil {
			return err
		}
		if count += int(min(s.high-s.low, MaxHosts)) + 1; count*p.count > MaxHosts {
			return errTooMany
		}
		widest = max(widest, s.width, len(strconv.FormatUint(s.high, 10)))
		spans = append(spans, s)
	}
	p.parts = append(p.parts, part{text, spans})
	p.count *= count
	p.longest += widest
	return nil
}

func parseSpan(item string) (span, error) {
	first, last, isRange := strings.Cut(item, "-")
	if !isRange {
		last = first
	}
	low, errLow := strconv.ParseUint(first, 10, 63)
	high, errHigh := strconv.ParseUint(last, 10, 63)
	switch {
	case errors.Is(errLow, strconv.ErrRange), errors.Is(errHigh, strconv.ErrRange):
		return span{}, fmt.Errorf("%.40q is past the limit of 18 digits", item)
	case errLow != nil, errHigh != nil:
		return span{}, fmt.Errorf("%.40q is not a number or a range such as 01-16", item)
	case low > high:
		return span{}, fmt.Errorf("the range %.40q runs backwards", item)
	}
	return span{low, high, len(first)}, nil
}

func (p pattern) expand(names []string, prefix []byte) []string {
	head := p.parts[0]
	prefix = append(prefix, head.text...)
	if head.spans == nil {
		return append(names, string(prefix))
	}
	p.parts = p.parts[1:]
	for _, s := range head.spans {
		for n := s.low; n <= s.high; n++ {
			names = p.expand(names, fmt.Appendf(prefix, "%0*d", s.width, n))
		}
	}
	return names
}
