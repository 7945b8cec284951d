package mediawiki

import (
	"bytes"
	"math"
	"regexp"
	"strconv"

	"github.com/tributary/tributary/corpus/internal/window"
)

// A Head is what the start of a dump tells about it.
type Head struct {
	Namespaces map[int]string
	Language   string // from xml:lang, or else the start of <dbname>
	Stub       bool   // its revisions only refer to their text
	Log        bool   // it holds log items instead of pages
}

var (
	languageAttribute = regexp.MustCompile(`<mediawiki\s[^>]*\bxml:lang\s*=\s*["']([\w-]+)`)
	databaseName      = regexp.MustCompile(`^\s*(\w+?)wik[it]`)
)

// Inspect reports whether text is the start of a dump. It leaves faults for Read to find.
func Inspect(text []byte) (head Head, isDump bool) {
	r := Reader{Wants: func(int) bool { return false }}
	r.w = new(window.Window)
	r.w.Reset(excerpt{bytes.NewReader(text)}, true)
	if found, _ := r.openDump(); !found {
		// A dump may end inside its first tag, or be that one tag.
		return head, r.w.HasPrefix("<mediawiki ") || !r.w.Need(1) && bytes.Contains(text, []byte("<mediawiki"))
	}
	head.Namespaces = map[int]string{}
	if match := languageAttribute.FindSubmatch(text[:r.w.Offset()]); match != nil {
		head.Language = string(match[1])
	}
	var pages, logItems int
	_ = r.children(tag{kind: startTag}, func(t tag) error { // stops at the first page
		if t.opens("siteinfo") {
			return r.readSiteInfo(t, &head)
		}
		if t.opens("logitem") {
			logItems++
		}
		return r.skip(t)
	})
	_, _ = r.readPages(func(*Page) error { pages++; return nil })
	head.Stub = r.texts.withheld > 0 && r.texts.present == 0
	head.Log = logItems > 0 && pages == 0 && indexPage(text) < 0
	return head, true
}

// IsFragment reports whether text, which is not a dump, is one that lacks its
// first tag: a stream cut out of a dump, or a dump whose start is damaged.
func IsFragment(text []byte) bool {
	start := bytes.TrimLeft(text[:min(len(text), 200)], spaces+window.BOM)
	return (indexPage(start) == 0 || bytes.Contains(start, []byte(`="http://www.mediawiki.org/xml/export-`))) &&
		bytes.Contains(text, []byte("<revision>"))
}

var indexLine = regexp.MustCompile(`^([1-9]\d\d+):[1-9]\d*:\S`)

// IsIndex reports whether text starts as the index of a multistream dump does:
// lines of offset:page:title, in which the offsets never fall.
func IsIndex(text []byte) bool {
	lines, last := 0, int64(0)
	for line := range bytes.Lines(bytes.TrimPrefix(text, []byte(window.BOM))) {
		match := indexLine.FindSubmatch(line)
		if match == nil {
			return false
		}
		offset, err := strconv.ParseInt(string(match[1]), 10, 64)
		if err != nil || offset < last {
			return false
		}
		if lines, last = lines+1, offset; lines == 100 {
			break
		}
	}
	return lines > 1
}

func (r *Reader) readSiteInfo(t tag, head *Head) error {
	return r.children(t, func(list tag) error {
		if list.opens("dbname") && head.Language == "" {
			name, err := r.text(nil, list)
			if match := databaseName.FindSubmatch(name); match != nil {
				head.Language = string(match[1])
			}
			return err
		}
		if !list.opens("namespaces") {
			return r.skip(list)
		}
		return r.children(list, func(item tag) error {
			number, _ := item.attribute("key")
			key, notNumber := strconv.Atoi(string(number))
			name, err := r.text(nil, item)
			if err == nil && notNumber == nil {
				head.Namespaces[key] = string(name)
			}
			return err
		})
	})
}

// A textCount counts the <text> elements that tell a stub dump from a full one.
type textCount struct{ present, withheld int }

func (c *textCount) add(t tag) {
	if t.kind == startTag {
		c.present++
		return
	}
	size, hasSize := t.attribute("bytes")
	_, hasID := t.attribute("id")
	_, deleted := t.attribute("deleted")
	if !deleted && (hasSize && string(size) != "0" || !hasSize && hasID) {
		c.withheld++
	}
}

// An excerpt is a text that is all one share.
type excerpt struct{ *bytes.Reader }

func (excerpt) Limit() int64 { return math.MaxInt64 }
