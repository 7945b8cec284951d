// Package language gives one spelling to the codes by which inputs name their language.
package language

import (
	"regexp"
	"strings"

	"golang.org/x/text/language"
)

var shape = regexp.MustCompile(`^[a-z]{2,3}(-[a-z0-9]{1,9})*$`)

// Code returns a code in lower case, with hyphens, and with two letters where ISO 639 has
// them. Of a list it takes the first. What is not a code gives the empty string.
func Code(written string) string {
	first, _, _ := strings.Cut(written, ",")
	code := strings.ToLower(strings.ReplaceAll(strings.TrimSpace(first), "_", "-"))
	if code == "simple" { // the Wikipedia in plain English
		return "en"
	}
	if !shape.MatchString(code) || code == "und" || code == "www" {
		return ""
	}
	first, _, _ = strings.Cut(code, "-")
	if base, err := language.ParseBase(first); err == nil && len(first) == 3 {
		return base.String() + code[len(first):]
	}
	return code
}

// A Cache spares each record the work of Code.
type Cache map[string]string

// Code is like the function Code.
func (c *Cache) Code(written []byte) string {
	const longest, most = 64, 4096
	if len(written) == 0 || len(written) > longest {
		return ""
	}
	code, known := (*c)[string(written)]
	if !known {
		if *c == nil || len(*c) == most {
			*c = Cache{}
		}
		code = Code(string(written))
		(*c)[string(written)] = code
	}
	return code
}
