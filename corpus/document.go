package corpus

import "github.com/tributary/tributary/corpus/internal/window"

// MaxDocument is the most bytes that a page's text, a line of JSON or a single
// word may take. Wikipedia limits a page to 2 MiB.
const MaxDocument = window.MaxSpan

// A Document is a page of a dump, a record, a row or a piece of plain text.
// Title and Text are valid only during the call that receives them; copy what you keep.
type Document struct {
	Title     []byte // of a page; otherwise empty
	Namespace int    // of a page, or of a record that names one; otherwise 0
	Text      []byte // UTF-8, with the escapes of XML or JSON decoded
	Wikitext  bool   // whether Text holds wiki markup
	Site      *Site  // of a page; otherwise nil. The pages of one Part share the pointer.
	// Language is the lower-case code that the dump or the record names, such as "de" or "zh-yue", or empty.
	Language string
	// Continues marks a piece of plain text that carries on the piece before it, so one
	// consumer must see both. It is set only under [Options.WholeLines] or [Options.WholeFiles].
	Continues bool
}

// A Site describes the wiki that a dump comes from. It must not be changed.
type Site struct {
	// Namespaces holds local names by number: 6 is files, 14 is categories.
	Namespaces map[int]string `json:"namespaces,omitempty"`
	// Language is as in Document.
	Language string `json:"language,omitempty"`
}

// A Handler receives what a Reader reads, on the goroutine that called the Reader.
type Handler struct {
	// Document is called for each document in order. An error ends the read, which returns it.
	Document func(Document) error
	// Progress, if set, is told of each further n bytes of input, as stored.
	// Over a whole split they add up to its Size.
	Progress func(n int64)
}
