package jsonl

import (
	"bytes"
	"encoding/json"
	"maps"
	"slices"
	"strings"
)

// A Head is what the start of a file tells about it.
type Head struct {
	Starts bool // it starts like a record
	Sure   bool // it starts with two records, or is one
	first  []byte
}

// Inspect looks at the start of a file. Unless that is all of it, it may end inside a record.
func Inspect(text []byte, all bool) Head {
	var head Head
	var p parser
	for line := range bytes.Lines(text) {
		record := trimStart(bytes.TrimRight(line, trailing))
		if len(record) == 0 {
			continue
		}
		if isAction(record) {
			head.Starts = true
			continue
		}
		head.Starts = head.Starts || record[0] == '{'
		if !p.parse(record, "") {
			cutOff := !all && !bytes.HasSuffix(line, []byte("\n"))
			head.Sure = cutOff && (head.Sure || bytes.HasPrefix(record, []byte(`{"`)))
			break
		}
		if head.Sure {
			break
		}
		head.Sure, head.first = true, record
	}
	return head
}

// Guess returns the field that a user most likely wants: the first record's longest string.
func (h Head) Guess() string {
	var value any
	_ = json.Unmarshal(h.first, &value) // leaves nil, in which nothing is found
	if fields, _ := value.(map[string]any); fields["source_text"] != nil && fields["text"] != nil {
		return "text" // CirrusSearch has the page as a reader sees it, beside its longer source
	}
	if keys, size := longestString(value); size > 0 {
		return strings.Join(keys, ".")
	}
	return "text"
}

func longestString(value any) (keys []string, size int) {
	switch value := value.(type) {
	case string:
		return nil, len(value)
	case []any:
		for _, item := range value {
			if below, n := longestString(item); n > size {
				keys, size = below, n
			}
		}
	case map[string]any:
		for _, key := range slices.Sorted(maps.Keys(value)) {
			if key == "html" && value["wikitext"] != nil {
				continue // Wikimedia's snapshots have both, and the tags of HTML would count as words
			}
			if below, n := longestString(value[key]); n > size {
				keys, size = append([]string{key}, below...), n
			}
		}
	}
	return keys, size
}
