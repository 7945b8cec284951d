package topology

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"iter"
	"regexp"
	"strings"
)

// readJSON reads Tributary's format from text that starts with "{".
func (d *draft) readJSON(data []byte) error {
	if !json.Valid(data) {
		return d.readAlmostJSON(data)
	}
	err := d.readValidJSON(data)
	if err == nil {
		return nil
	}
	// Another format, or a later version wherever in the file it says so, explains any other fault.
	var top struct {
		Version json.Number
		kubeObject
	}
	switch shape := json.Unmarshal(data, &top); {
	case top.Kind != "" && len(d.switches) == 0 && shape != nil:
		return d.at(0).wrap(errKubeShape)
	case top.Kind != "" && len(d.switches) == 0:
		return d.readNodes(top.kubeObject)
	case shape == nil && top.Version != "":
		return cmp.Or(d.at(0).wrap(checkVersion(top.Version.String())), err)
	}
	return err
}

func (d *draft) readValidJSON(data []byte) error {
	// Room for every switch at once saves copying a large list as it grows.
	room := min(bytes.Count(data, []byte(`"name"`)), MaxSwitches)
	d.switches, d.places = make([]Switch, 0, room), make([]place, 0, room)

	c, top := &cursor{rest: data, line: 1}, header{}
	c.peek()
	for range c.elements() {
		key := c.scalar().text
		value := c.scalar()
		if err := top.set(key, value); err != nil {
			return d.at(c.line).wrap(err)
		}
		if key != "switches" {
			continue
		}
		if !value.nested || c.peek() != '[' {
			return d.at(c.line).wrap(errSwitchList)
		}
		for range c.elements() {
			if err := d.readJSONSwitch(c); err != nil {
				return err
			}
		}
	}
	return nil
}

func (d *draft) readJSONSwitch(c *cursor) error {
	if c.peek() != '{' {
		return d.at(c.line).wrap(errSwitchList)
	}
	e, at := newEntry(), d.at(c.line)
	for range c.elements() {
		key := c.scalar().text
		if err := e.set(key, c.scalar()); err != nil {
			return d.at(c.line).wrap(err)
		}
	}
	return d.add(e.finish(), at)
}

var jsonStart = regexp.MustCompile(`^\s*\{\s*("|$)`)

// readAlmostJSON reads YAML in flow style, which starts like JSON, or else says what is wrong with the JSON.
func (d *draft) readAlmostJSON(data []byte) error {
	if len(data) < 1<<20 {
		root, err := d.parseYAML(data)
		if err == nil {
			return d.readDocument(root)
		}
		if !jsonStart.Match(data) {
			return err
		}
	}
	err := json.Unmarshal(data, new(struct{}))
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		data = data[:syntax.Offset]
	}
	return d.at(1+bytes.Count(bytes.TrimSpace(data), []byte("\n"))).errorf("not valid JSON: %w", err)
}

// A cursor walks JSON that is known to be valid. Unlike json.Decoder it knows
// its line, sees repeated keys and minds their case, and it is several times faster.
type cursor struct {
	rest []byte
	line int
}

// peek skips what separates values and returns the next byte.
func (c *cursor) peek() byte {
	for ; ; c.rest = c.rest[1:] {
		switch c.rest[0] {
		case '\n':
			c.line++
		case ' ', '\t', ',', ':':
		default:
			return c.rest[0]
		}
	}
}

// elements enters the list or object that peek has found. The loop's body must consume one element.
func (c *cursor) elements() iter.Seq[struct{}] {
	return func(yield func(struct{}) bool) {
		for c.rest = c.rest[1:]; c.peek() != ']' && c.peek() != '}'; {
			if !yield(struct{}{}) {
				return
			}
		}
		c.rest = c.rest[1:]
	}
}

// scalar consumes the next value, unless that is a list or an object.
func (c *cursor) scalar() scalar {
	switch c.peek() {
	case '[', '{':
		return scalar{nested: true}
	case '"':
		return scalar{text: c.quoted()}
	}
	end := 0
	for strings.IndexByte(",]} \t\n", c.rest[end]) < 0 {
		end++
	}
	text := string(c.rest[:end])
	c.rest = c.rest[end:]
	return scalar{text: text, null: text == "null"}
}

func (c *cursor) quoted() string {
	end, escaped := 1, false
	for ; c.rest[end] != '"'; end++ {
		if c.rest[end] == '\\' {
			end, escaped = end+1, true
		}
	}
	literal := c.rest[:end+1]
	c.rest = c.rest[end+1:]
	if !escaped {
		return string(literal[1:end])
	}
	var text string
	_ = json.Unmarshal(literal, &text) // it is valid
	return text
}
