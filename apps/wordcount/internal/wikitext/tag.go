package wikitext

import (
	"bytes"
	"strings"
	"sync"
)

type tagKind uint8

const (
	inlineTag  tagKind = iota // may stand inside a word
	spacedTag                 // divides words
	blockTag                  // divides lines
	hiddenTag                 // its content is not prose
	figureTag                 // the same, and is a block
	literalTag                // its content is shown as it stands
	galleryTag
)

// A tag is a start, end or empty tag of an element that MediaWiki knows. Any other is shown as text.
type tag struct {
	name       string
	kind       tagKind
	size       int
	end, empty bool
}

func (t tag) opens() bool { return !t.end && !t.empty }

// mark returns what stands for the tag between the passes.
func (t tag) mark() byte {
	switch {
	case t.kind == inlineTag, t.name == "nowiki":
		return seam
	case t.kind == spacedTag, t.kind == hiddenTag:
		return hole
	}
	return edge
}

var knownTags = sync.OnceValue(func() map[string]tag {
	tags := map[string]tag{}
	for kind, names := range map[tagKind]string{
		inlineTag: `a abbr b bdi bdo big cite code data del dfn em font i ins kbd mark noinclude onlyinclude
			s samp small span strike strong sub sup time translate tt tvar u var wbr`,
		spacedTag: `img link meta q rb rp rt rtc ruby section`,
		blockTag: `blockquote br caption center dd div dl dt h1 h2 h3 h4 h5 h6 hr languages li ol p
			pagelist pages poem table tbody td tfoot th thead tr ul`,
		hiddenTag: `ce charinsert chem includeonly indicator maplink math templatestyles`,
		figureTag: `categorytree dynamicpagelist graph hiero imagemap inputbox mapframe references score
			templatedata timeline`,
		literalTag: `nowiki pre source syntaxhighlight`,
		galleryTag: `gallery`,
	} {
		for name := range strings.FieldsSeq(names) {
			tags[name] = tag{name: name, kind: kind}
		}
	}
	return tags
})

// maxTag keeps a stray "<b" from hiding the text up to some distant ">".
const maxTag = 1024

var (
	angles    = setOf("<>")
	afterName = setOf(" \t\r\n/>")
)

// parseTag reads the tag at the start of text, which is '<'.
func parseTag(text []byte) (tag, bool) {
	text = text[:min(len(text), maxTag)]
	at := 1
	end := hasPrefix(text, "</")
	if end {
		at++
	}
	var name [16]byte
	n := alnumLength(text[at:])
	if n > len(name) || at+n == len(text) || !afterName.has(text[at+n]) {
		return tag{}, false
	}
	for i := range n {
		name[i] = text[at+i] | 0x20 // leaves digits alone
	}
	t, ok := tag{name: "ref", kind: hiddenTag}, true // most tags are this one
	if string(name[:n]) != t.name {
		t, ok = knownTags()[string(name[:n])]
	}
	at += n + angles.index(text[at+n:])
	if !ok || at == len(text) || text[at] != '>' {
		return tag{}, false
	}
	if t.name == "math" && bytes.Contains(text[:at], []byte("block")) { // display="block"
		t.kind = figureTag
	}
	t.size, t.end, t.empty = at+1, end, text[at-1] == '/'
	return t, true
}
