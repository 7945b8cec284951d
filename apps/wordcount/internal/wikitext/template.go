package wikitext

import (
	"bytes"
	"cmp"
	_ "embed" // for the table
	"slices"
	"strconv"
	"strings"
)

// templates.tsv explains its own format.
//
//go:embed templates.tsv
var templatesTable string

// A pattern says what is kept of a template.
type pattern []part

// A part is some text, and then the first of some parameters that is not empty.
type part struct {
	text    string
	choices []string
}

func parsePattern(text string) (p pattern) {
	for text = strings.ReplaceAll(text, "¶", string(edge)); text != ""; {
		before, rest, _ := strings.Cut(text, "{")
		choices, rest, _ := strings.Cut(rest, "}")
		p, text = append(p, part{before, strings.FieldsFunc(choices, func(r rune) bool { return r == '|' })}), rest
	}
	return p
}

// argument is the pattern of a parser function.
var argument = parsePattern("{1}")

// templatesOf returns a language's patterns by name.
func templatesOf(code string) map[string]pattern {
	templates := map[string]pattern{}
	for _, wanted := range []string{"*", cmp.Or(code, "en")} {
		for row := range rows(templatesTable) {
			if slices.Contains(strings.Fields(row[0]), wanted) {
				for name := range strings.SplitSeq(row[1], "|") {
					templates[name] = parsePattern(row[2])
				}
			}
		}
	}
	return templates
}

// A call is a use of a template. Those inside it have already been replaced.
type call struct {
	name     []byte
	numbered [][]byte // without the blanks around them, like the values of named
	named    []parameter
	folded   []byte // a buffer for looking names up
}

type parameter struct{ name, value []byte }

var (
	afterTemplateName = setOf("|:")
	figures           = setOf("0123456789IVXL")
	parameterMarks    = setOf("|=[]")
)

// expand appends the text of the template that has body between its braces, if it is one that keeps any.
func (c *call) expand(dst, body []byte, l *language) (_ []byte, kept bool) {
	end := afterTemplateName.index(body)
	c.name, c.folded = blanks.trim(body[:end]), fold(c.folded[:0], body[:end])
	var p pattern
	if !hasPrefix(body[end:], ":") {
		p = c.find(l.templates)
	} else if l.functions[string(c.folded)] {
		p = argument
	}
	if p == nil {
		return dst, false
	}
	start := len(dst)
	c.parse(body[min(end+1, len(body)):])
	for _, part := range p {
		dst = append(dst, part.text...)
		size := len(dst)
		for i := 0; i < len(part.choices) && len(dst) == size; i++ {
			dst = c.appendValue(dst, part.choices[i])
		}
	}
	return dst, len(dst) > start
}

// find looks the call up by its name, and then by the family that the name belongs to.
func (c *call) find(templates map[string]pattern) pattern {
	if p := templates[string(c.folded)]; p != nil {
		return p
	}
	if dash := bytes.IndexByte(c.folded, '-'); dash > 0 {
		if p := templates[string(append(c.folded[:dash+1], '*'))]; p != nil {
			return p
		}
	}
	if rest := figures.skip(c.name); len(rest) < len(c.name) {
		c.folded = fold(append(c.folded[:0], '#'), rest)
		return templates[string(c.folded)]
	}
	return nil
}

// parse divides text at the bars that are not inside a link.
func (c *call) parse(text []byte) {
	c.numbered, c.named = c.numbered[:0], c.named[:0]
	start, equals, depth := 0, -1, 0
	for i := 0; i <= len(text); i++ {
		i += parameterMarks.index(text[i:])
		switch rest := text[i:]; {
		case len(rest) == 0, depth == 0 && rest[0] == '|':
			if equals < 0 {
				c.numbered = append(c.numbered, spaces.trim(text[start:i]))
			} else {
				c.named = append(c.named, parameter{blanks.trim(text[start:equals]), spaces.trim(text[equals+1 : i])})
			}
			start, equals = i+1, -1
		case depth == 0 && rest[0] == '=' && equals < 0:
			equals = i
		case hasPrefix(rest, "[["):
			depth, i = depth+1, i+1
		case hasPrefix(rest, "]]") && depth > 0:
			depth, i = depth-1, i+1
		}
	}
	for _, p := range c.named { // as in {{nowrap|1=a = b}}
		if len(p.name) == 1 && '1' <= p.name[0] && p.name[0] <= '9' {
			n := int(p.name[0] - '0')
			for len(c.numbered) < n {
				c.numbered = append(c.numbered, nil)
			}
			c.numbered[n-1] = p.value
		}
	}
}

// appendValue appends what a pattern names between braces.
func (c *call) appendValue(dst []byte, name string) []byte {
	switch name {
	case "name":
		return append(dst, c.name...)
	case "all":
		return appendJoined(dst, c.numbered, ' ')
	case "items":
		return appendJoined(dst, c.numbered, edge)
	case "last":
		return appendJoined(dst, c.numbered[max(len(c.numbered)-1, 0):], ' ')
	case "quantity":
		return appendJoined(dst, quantity(c.numbered), ' ')
	}
	if isDigit(name[0]) {
		if n, _ := strconv.Atoi(name); n <= len(c.numbered) {
			return append(dst, c.numbered[n-1]...)
		}
	}
	for _, p := range slices.Backward(c.named) {
		if equalFold(p.name, name) {
			return append(dst, p.value...)
		}
	}
	return dst
}

func appendJoined(dst []byte, values [][]byte, between byte) []byte {
	for i, value := range values {
		if i > 0 {
			dst = append(dst, between)
		}
		dst = append(dst, value...)
	}
	return dst
}

// quantity returns the pairs of a number and a word that values start with: "40|m", "8|to|12|km" or "6|ft|2|in".
func quantity(values [][]byte) [][]byte {
	isNumber := func(value []byte) bool {
		value = bytes.TrimLeft(value, "+-−.\x00")
		return len(value) > 0 && isDigit(value[0])
	}
	n := 2
	for n+1 < len(values) && isNumber(values[n]) && !isNumber(values[n+1]) {
		n += 2
	}
	return values[:min(n, len(values))]
}
