package mediawiki

import (
	"bytes"
	"strconv"
)

// A Page is a page with its last revision. It is valid until the Reader reads on.
type Page struct {
	Title     []byte
	Namespace int
	Text      []byte
	// Skipped marks a redirect, a page that is superseded or not wikitext, or one of a
	// namespace that is not wanted. Its Text may not have been read.
	Skipped bool

	hasNamespace bool
	otherModel   bool
}

func (r *Reader) readPage(t tag) error {
	p := &r.page
	*p = Page{Title: p.Title[:0], Text: p.Text[:0]}
	err := r.children(t, func(child tag) (err error) {
		switch string(child.name) {
		case "title":
			p.Title, err = r.text(p.Title, child)
		case "ns":
			err = r.readNamespace(child)
		case "id":
			if r.Superseded == "" {
				return r.skip(child)
			}
			r.scratch, err = r.text(r.scratch, child)
			p.Skipped = p.Skipped || string(r.scratch) == r.Superseded
		case "redirect":
			p.Skipped, err = true, r.skip(child)
		case "revision":
			err = r.readRevision(child)
		default:
			err = r.skip(child)
		}
		return err
	})
	if !p.hasNamespace {
		const keyword = "#REDIRECT"
		p.Namespace = r.namespaceOf(p.Title)
		isRedirect := bytes.EqualFold(p.Text[:min(len(p.Text), len(keyword))], []byte(keyword))
		p.Skipped = p.Skipped || isRedirect || !r.Wants(p.Namespace)
	}
	p.Skipped = p.Skipped || p.otherModel
	return err
}

func (r *Reader) readNamespace(t tag) (err error) {
	if r.scratch, err = r.text(r.scratch, t); err != nil {
		return err
	}
	p := &r.page
	if p.Namespace, err = strconv.Atoi(string(bytes.Trim(r.scratch, spaces))); err != nil {
		return r.w.Errorf(0, "the XML is damaged (the namespace %.20q is not a number): %s", r.scratch, again)
	}
	p.hasNamespace, p.Skipped = true, p.Skipped || !r.Wants(p.Namespace)
	return nil
}

// readRevision replaces any revision before, so a page's history is never held.
func (r *Reader) readRevision(t tag) error {
	p := &r.page
	p.Text, p.otherModel = p.Text[:0], false
	return r.children(t, func(child tag) (err error) {
		switch {
		case string(child.name) == "model":
			r.scratch, err = r.text(r.scratch, child)
			p.otherModel = string(bytes.Trim(r.scratch, spaces)) != "wikitext"
			return err
		case string(child.name) != "text":
			return r.skip(child)
		}
		r.texts.add(child)
		if p.Skipped {
			return r.skip(child)
		}
		p.Text, err = r.text(p.Text, child)
		return err
	})
}

// namespaceOf returns the namespace that a title's prefix names.
func (r *Reader) namespaceOf(title []byte) int {
	namespace := 0
	if prefix, _, found := bytes.Cut(title, []byte(":")); found && len(prefix) > 0 {
		for key, name := range r.Namespaces {
			if name == string(prefix) && (namespace == 0 || key < namespace) {
				namespace = key
			}
		}
	}
	return namespace
}
