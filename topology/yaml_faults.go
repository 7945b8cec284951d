package topology

import (
	"bytes"
	"fmt"
	"regexp"
	"unicode/utf8"
)

var (
	quotedYAML = regexp.MustCompile(`"(\\.|[^"\\])*"|'[^']*'`)
	// bareHostlist matches a list that has brackets and no quotes.
	bareHostlist = regexp.MustCompile(`\b(hosts|nodes|children):\s+((?:[\w.-]+,)*[\w.-]+(?:\[[\d,-]*\][\w.-]*)(?:,?[\w.-]*\[[\d,-]*\][\w.-]*)*)`)
)

// commonFault looks in text that is not valid YAML for the causes that the library's
// messages obscure or put on another line: what an editor does not show, pasted lines, and hostlists.
func commonFault(data []byte) (number int, cause string) {
	depth := 0 // of braces
	for line := range bytes.Lines(data) {
		settings, _, _ := bytes.Cut(quotedYAML.ReplaceAll(line, []byte(`""`)), []byte("#"))
		switch number++; {
		case !utf8.Valid(line):
			return number, "the text is not UTF-8; save it as that"
		case bytes.Contains(settings, []byte("\u00a0")):
			return number, "there is a no-break space; type a plain one"
		case bytes.HasPrefix(bytes.TrimLeft(settings, " "), []byte("\t")) && len(bytes.TrimSpace(settings)) > 0:
			return number, "the line is indented with a tab; use spaces"
		case bytes.HasPrefix(bytes.TrimSpace(settings), []byte("//")):
			return number, "the line starts with //; JSON has no comments, and YAML's start with #"
		case bytes.HasPrefix(settings, []byte("```")):
			return number, "the line is a fence from Markdown; remove it"
		}
		if cause := unquotedHostlist(settings, depth); cause != "" {
			return number, cause
		}
		depth += opened(settings)
	}
	return 0, ""
}

func unquotedHostlist(settings []byte, depth int) (cause string) {
	if at := bareHostlist.FindSubmatchIndex(settings); at != nil && depth+opened(settings[:at[0]]) > 0 {
		return fmt.Sprintf("a hostlist inside braces has brackets; quote it: %s: %.80q", settings[at[2]:at[3]], settings[at[4]:at[5]])
	}
	return ""
}

func opened(text []byte) int { return bytes.Count(text, []byte("{")) - bytes.Count(text, []byte("}")) }
