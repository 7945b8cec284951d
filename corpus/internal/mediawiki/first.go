package mediawiki

import (
	"bytes"
	"regexp"
	"strconv"
)

// A FirstPage is what the start of a dump tells about its first page. It is zero if that has no ids.
type FirstPage struct {
	Wiki     string // <dbname>, or else <base>
	ID       string
	Revision int64 // the id of its first revision
	// OnlyHistory says that several of its revisions are in sight, and no other page.
	OnlyHistory bool
}

var (
	wikiName = regexp.MustCompile(`<(?:dbname|base)>([^<]*)`)
	firstIDs = regexp.MustCompile(`(?s)<id>(\d+)</id>.*?<revision>\s*<id>(\d+)</id>`)
)

// InspectFirstPage looks at the start of a dump.
func InspectFirstPage(text []byte) (p FirstPage) {
	start := indexPage(text)
	if start < 0 {
		return p
	}
	ids := firstIDs.FindSubmatch(text[start:min(len(text), start+4096)])
	if ids == nil {
		return p
	}
	if name := wikiName.FindSubmatch(text[:start]); name != nil {
		p.Wiki = string(name[1])
	}
	p.ID = string(ids[1])
	p.Revision, _ = strconv.ParseInt(string(ids[2]), 10, 64)
	p.OnlyHistory = indexPage(text[start+1:]) < 0 && bytes.Count(text[start:], []byte("<revision>")) > 1
	return p
}
