package corpus

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"path"
	"strings"

	"github.com/tributary/tributary/corpus/internal/archive"
	"github.com/tributary/tributary/internal/base/printable"
)

// readArchive reads the members of an archive as List and Read would the files of a folder.
func (r *Reader) readArchive(s *source, format Format, t *tally) error {
	if s.depth == maxNesting {
		return errNesting
	}
	if r.inner == nil {
		r.inner = NewReader(nil, r.options)
	}
	visit := func(m archive.Member) error { return r.inner.readMember(s, m, t) }
	if format == Tar && (s.whole == nil || s.compressed) {
		return s.orDamage(archive.TarStream(s).Walk(math.MaxInt64, func(m archive.Member, _ int64) error {
			if s.compressed && t.expansion.input.whole != nil { // a pipe's size is not known yet
				if err := t.expansion.allow(m.Size); err != nil {
					return err
				}
			}
			return visit(m)
		}))
	}
	stored, err := r.anywhere(s)
	if err != nil {
		return err
	}
	if format == Tar {
		end := int64(math.MaxInt64) // so that the last part finds out if the archive's end is missing
		if s.end < stored.Size() {
			end = s.end
		}
		return archive.TarAt(stored, s.start).Walk(end, func(m archive.Member, _ int64) error { return visit(m) })
	}
	directory, err := r.directoryOf(s, stored, format)
	if err != nil {
		return err
	}
	// A lone member may turn out to be a dump, so it is judged once its head is seen.
	if err := t.expansion.add(directory.Size); err != nil && directory.Members > 1 {
		return err
	}
	return s.eachGroup(directory.Weights, stored.Size(), func(group int) error { return directory.Walk(group, visit) })
}

// directoryOf keeps the directory of a divided file for its next part.
func (r *Reader) directoryOf(s *source, stored *io.SectionReader, format Format) (directory *archive.Directory, err error) {
	if s.divided && s.id == r.directory.id {
		return r.directory.Directory, nil
	}
	if format == Zip {
		directory, err = archive.OpenZip(stored)
	} else {
		directory, err = archive.Open7z(stored)
	}
	if err == nil && s.divided {
		r.directory.id, r.directory.Directory = s.id, directory
	}
	return directory, err
}

func (r *Reader) readMember(outer *source, m archive.Member, t *tally) error {
	name := strings.TrimPrefix(m.Name, "./")
	s := newSource(outer.ctx, outer.name+"/"+name, m, nil)
	s.whole, s.depth, s.cores = m.Stored, outer.depth+1, outer.cores
	switch {
	case isHiddenMember(name):
		t.note(fmt.Sprintf("left out the hidden files in %s", printable.Line(outer.name)))
		return nil
	case m.Link:
		t.note(fmt.Sprintf("left out %s: a link, or not a regular file", printable.Line(s.name)))
		return nil
	case historyPiece.MatchString(path.Base(name)):
		return named(name, errHistoryPiece)
	}
	err := r.readStream(s, t)
	if errors.As(err, new(handlerError)) {
		return err
	}
	why, refused := errors.AsType[refusal](err)
	if over := t.expansion.allow(0); over != nil {
		return over
	}
	if m.Checksummed { // only that tells damage from a file that is not text
		rest := m.Size + 1
		if err != nil && !refused {
			rest = patience
		}
		if _, damage := io.CopyN(io.Discard, m, rest); damage != nil && !errors.Is(damage, io.EOF) {
			return named(name, damage)
		}
	}
	if !refused {
		return named(name, err)
	}
	if why.mayBeDamage(name) {
		return named(name, errMangled)
	}
	t.note(fmt.Sprintf("left out %s: %s", printable.Line(s.name), why.what))
	t.refusal = cmp.Or(t.refusal, named(name, why))
	return nil
}

// isHiddenMember also knows the folder in which macOS keeps the attributes of files.
func isHiddenMember(name string) bool {
	for part := range strings.SplitSeq(name, "/") {
		if isHidden(part) && part != "." && part != ".." || part == "__MACOSX" {
			return true
		}
	}
	return false
}
