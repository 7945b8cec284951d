package wikitext

import (
	"bytes"
	"regexp"
	"slices"
	"strings"
)

// Some wikis convert their text between scripts or regional spellings.
// There -{text}- is exempt from that, and -{zh-cn:a; zh-tw:b}- gives the text for each variant.

const withVariants = "ban|crh|gan|iu|kk|ku|sh|shi|sr|tg|uz|wuu|zh"

func hasVariants(code string) bool { return slices.Contains(strings.Split(withVariants, "|"), code) }

// variantCode matches what comes before the text of a variant: "zh-cn:", or "a=>zh-cn:".
const variantCode = `\s*(?:[^;]*?=>\s*)?(?i:` + withVariants + `)(?:-[A-Za-z]+)?\s*:`

var (
	ruleFlags    = regexp.MustCompile(`^[\sA-Za-z;-]*\|`)
	firstVariant = regexp.MustCompile(`(?s)^` + variantCode + `\s*(.*?)\s*(?:;` + variantCode + `|;?\s*$)`)
)

// variantText returns what is shown of the rule between -{ and }-: its first variant, or nothing if it is hidden.
func variantText(rule []byte) []byte {
	if !bytes.ContainsAny(rule, "|:") {
		return rule
	}
	if n := len(ruleFlags.Find(rule)); n > 0 {
		flags := bytes.Split(rule[:n-1], []byte(";"))
		has := func(letters string) bool {
			return slices.ContainsFunc(flags, func(flag []byte) bool {
				flag = bytes.TrimSpace(flag)
				return len(flag) == 1 && strings.IndexByte(letters, flag[0]) >= 0
			})
		}
		switch rule = rule[n:]; {
		case has("R"): // raw
			return rule
		case has("HN-"), has("TD") && !has("A"): // for the rest of the page, for its title, or about the rule itself
			return nil
		}
	}
	if match := firstVariant.FindSubmatch(rule); match != nil {
		return match[1]
	}
	return rule
}
