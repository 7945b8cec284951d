package corpus

import (
	"fmt"
	"maps"
	"slices"
	"strings"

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

// some lists the first few names.
func some(names []string) string {
	const shown = 3
	list := printable.Line(strings.Join(names[:min(len(names), shown)], ", "))
	if len(names) > shown {
		return fmt.Sprintf("%s and %d more", list, len(names)-shown)
	}
	return list
}
