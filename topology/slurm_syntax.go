package topology

import (
	"errors"
	"fmt"
	"iter"
	"regexp"
	"strings"
	"unicode"
)

var nextSetting = regexp.MustCompile(`^\s+\w+\s*=`)

// cutSetting takes the first Key=Value off a line. The value may be empty, as scontrol prints it for a switch without nodes.
func cutSetting(line string) (key, value, rest string, err error) {
	key, rest, found := strings.Cut(line, "=")
	empty := nextSetting.MatchString(rest)
	key, rest = strings.TrimSpace(key), strings.TrimSpace(rest)
	if !found || len(strings.Fields(key)) != 1 {
		return "", "", "", fmt.Errorf("expected Key=Value at %.40q; a list has commas and no spaces", line)
	}
	if empty || rest == "" {
		return key, "", rest, nil
	}
	if rest[0] == '"' || rest[0] == '\'' {
		if value, rest, found = strings.Cut(rest[1:], rest[:1]); !found {
			err = errors.New("a quote is never closed")
		}
		return key, strings.TrimSpace(value), strings.TrimSpace(rest), err
	}
	end := strings.IndexFunc(rest+" ", unicode.IsSpace)
	if value = rest[:end]; strings.Contains(value, "=") {
		err = fmt.Errorf("%.60s has no value", key)
	}
	return key, value, strings.TrimSpace(rest[end:]), err
}

// slurmLines yields each line that has settings, with the number that it starts
// at: comments are gone, and a line that ends in a backslash is joined to the next.
func slurmLines(text string) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		var joined strings.Builder
		start, number := 1, 0
		for line := range strings.Lines(text + "\n\n") {
			number++
			line = strings.TrimRightFunc(withoutComment(line), unicode.IsSpace)
			if strings.HasSuffix(joined.String(), ",") {
				line = strings.TrimSpace(line)
			}
			line, continued := strings.CutSuffix(line, `\`)
			if trimmed := strings.TrimRightFunc(line, unicode.IsSpace); strings.HasSuffix(trimmed, ",") {
				line = trimmed // so that a list can go on in the next line
			}
			if joined.WriteString(line); continued {
				continue
			}
			if whole := strings.TrimSpace(joined.String()); whole != "" && !yield(start, whole) {
				return
			}
			joined.Reset()
			start = number + 1
		}
	}
}

// withoutComment cuts a line at the first # that no backslash escapes.
func withoutComment(line string) string {
	for i := range len(line) {
		if line[i] == '#' && (i == 0 || line[i-1] != '\\') {
			line = line[:i]
			break
		}
	}
	return strings.ReplaceAll(line, `\#`, "#")
}
