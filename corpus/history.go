package corpus

import (
	"errors"
	"path/filepath"
	"regexp"

	"github.com/tributary/tributary/corpus/internal/mediawiki"
)

// historyPiece matches the names that Wikimedia gives to files with some revisions of one large page.
var historyPiece = regexp.MustCompile(`(^|[^a-z])p\d+r\d+(p\d+)?r\d+\b`)

var errHistoryPiece = errors.New("this is a piece of one page's history, which counts only beside the others: unpack the archive, and give the folder")

// supersede finds the pages whose history goes on in another file, so that only their last revision is read.
func supersede(found []description) {
	type page struct{ wiki, id string }
	latest := map[page]int64{}
	key := func(p mediawiki.FirstPage) page { return page{p.Wiki, p.ID} }
	for _, d := range found {
		latest[key(d.first)] = max(latest[key(d.first)], d.first.Revision)
	}
	for i, d := range found {
		// Dumps of two dates also start with the same page, but neither looks like a piece.
		isPiece := d.first.OnlyHistory || historyPiece.MatchString(filepath.Base(d.file.Name))
		if isPiece && d.first.Revision < latest[key(d.first)] {
			found[i].file.Superseded = d.first.ID
		}
	}
}
