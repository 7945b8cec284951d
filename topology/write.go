package topology

import (
	"bufio"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"unicode"
)

// WriteYAML writes t in Tributary's format, a switch to a line, without the keys that have their default.
// [Load] reads at most 32 MiB of YAML, about half a million switches.
func (t *Tree) WriteYAML(w io.Writer) error {
	out := bufio.NewWriter(w)
	fmt.Fprintf(out, "version: %d\nswitches:\n", t.version())
	for _, s := range t.switches {
		fmt.Fprintf(out, "  - {%s}\n", s.settings(yamlString))
	}
	return out.Flush()
}

// WriteJSON is like [Tree.WriteYAML], for a tree of any size.
func (t *Tree) WriteJSON(w io.Writer) error {
	out := bufio.NewWriter(w)
	fmt.Fprintf(out, `{"version": %d, "switches": [`, t.version())
	separator := ""
	for _, s := range t.switches {
		fmt.Fprintf(out, "%s\n  {%s}", separator, s.settings(quote))
		separator = ","
	}
	fmt.Fprint(out, "\n]}\n")
	return out.Flush()
}

// version returns the oldest version of the format that can hold t, so that older programs read what they can.
func (t *Tree) version() int {
	for _, s := range t.switches {
		if s.HostRate != 0 || s.Proxy != ProxyByDefault || s.Spares != 0 {
			return 2
		}
	}
	return 1
}

// settings returns s's keys and values in a form that suits both YAML and JSON.
func (s Switch) settings(text func(string) string) string {
	var settings []string
	add := func(needed bool, key, value string) {
		if needed {
			settings = append(settings, text(key)+": "+value)
		}
	}
	add(true, "name", text(s.Name))
	add(s.Parent != "", "parent", text(s.Parent))
	add(s.rateDeclared(), "rate", strconv.FormatFloat(s.Rate, 'f', -1, 64))
	add(s.Workers > 0 || s.Hosts != "", "workers", strconv.Itoa(s.Workers))
	add(s.Hosts != "", "hosts", text(s.Hosts))
	add(s.Capacity != Unlimited, "capacity", strconv.Itoa(s.Capacity))
	add(s.HostRate != 0, "host_rate", strconv.FormatFloat(s.HostRate, 'f', -1, 64))
	add(s.Proxy != ProxyByDefault, "in_path", strconv.FormatBool(s.Proxy == ProxyInPath))
	add(s.Spares != 0, "spares", strconv.Itoa(s.Spares))
	return strings.Join(settings, ", ")
}

var (
	plainYAML = regexp.MustCompile(`^[a-zA-Z/][\w./-]*$`)
	// keywordYAML has the words that one version of YAML or another takes for no string.
	keywordYAML = regexp.MustCompile(`^(?i:null|true|false|yes|no|on|off|y|n)$`)
)

func yamlString(s string) string {
	if plainYAML.MatchString(s) && !keywordYAML.MatchString(s) {
		return s
	}
	return quote(s)
}

// quote uses only the escapes that YAML and JSON share.
func quote(s string) string {
	quoted := []byte{'"'}
	for _, r := range s {
		switch {
		case r == '"' || r == '\\':
			quoted = append(quoted, '\\', byte(r))
		case r <= 0xffff && !unicode.IsPrint(r):
			quoted = fmt.Appendf(quoted, `\u%04x`, r)
		default:
			quoted = append(quoted, string(r)...)
		}
	}
	return string(append(quoted, '"'))
}
