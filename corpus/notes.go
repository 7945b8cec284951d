package corpus

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/tributary/tributary/corpus/internal/table"
	"github.com/tributary/tributary/internal/base/printable"
)

// omissions holds the names of what was left out, by reason.
type omissions map[string][]string

func (o omissions) add(why, name string) { o[why] = append(o[why], name) }

func (o omissions) notes() (notes []string) {
	for _, why := range slices.Sorted(maps.Keys(o)) {
		notes = append(notes, fmt.Sprintf("left out %s: %s", some(o[why]), why))
	}
	return notes
}

// surprises returns notes on files that are read, but perhaps not as the user expects.
func surprises(files []File, options Options) (notes []string) {
	given, _ := options.encoding()
	var repeated, empty, texts, overruled []string
	hasDumps := false
	for i, file := range files {
		if i > 0 && files[i-1].Name == file.Name {
			repeated = append(repeated, file.Name)
		}
		if file.Size == 0 {
			empty = append(empty, file.Name)
		} else if file.Format == PlainText {
			texts = append(texts, file.Name)
		}
		if given != "" && given != "utf-8" && file.Encoding == "" {
			overruled = append(overruled, file.Name)
		}
		hasDumps = hasDumps || file.Format == MediaWiki
	}
	if len(repeated) > 0 {
		notes = append(notes, fmt.Sprintf("reading %s as often as it is named", some(slices.Compact(repeated))))
	}
	if len(empty) > 0 {
		notes = append(notes, fmt.Sprintf("nothing to read in %s: empty", some(empty)))
	}
	if hasDumps && len(texts) > 0 {
		notes = append(notes, fmt.Sprintf("reading %s as plain text, beside the dumps", some(texts)))
	}
	if len(overruled) > 0 {
		notes = append(notes, fmt.Sprintf("reading %s as UTF-8, which it is, and not as %s", some(overruled), given))
	}
	return notes
}

// remarkOn returns how a file that starts with head is read, if that may surprise, as the end of a note.
func remarkOn(file File, head []byte) string {
	if file.Format == PlainText {
		if header, isTable := table.Inspect(head); isTable {
			return "as plain text, though it looks like a table: to read one column, try " + fieldFlag(header.Guess())
		}
	}
	return ""
}

func remarks(found []description) (notes []string) {
	names := map[string][]string{}
	for _, d := range found {
		if d.remark != "" {
			names[d.remark] = append(names[d.remark], d.file.Name)
		}
	}
	for _, remark := range slices.Sorted(maps.Keys(names)) {
		notes = append(notes, fmt.Sprintf("reading %s %s", some(names[remark]), remark))
	}
	return notes[:min(len(notes), 3)]
}

// some lists the first few names.
func some(names []string) string { return upTo(3, names) }

func upTo(shown int, names []string) string {
	list := printable.Line(strings.Join(names[:min(len(names), shown)], ", "))
	if len(names) > shown {
		return fmt.Sprintf("%s and %d more", list, len(names)-shown)
	}
	return list
}
