package protocol

import (
	"math"

	"github.com/tributary/tributary/agg"
)

// Again is the answer to a round's last chunk if the workers must send another round, with whole set.
const Again = "again"

// Filter returns what drops unwanted keys from each of so many chunks, before the coordinator's link.
// It returns false if all are wanted.
//
// Hashes spread the top keys evenly, so a chunk keeps only its share of Top and seven standard deviations
// more. The destination checks that this was enough. If not, a second round keeps the whole of Top in each.
func (p Params) Filter(chunks int, whole bool) (agg.KeyedFilter, bool) {
	top := p.Top
	share := float64(top) / float64(chunks)
	if enough := share + 7*math.Sqrt(share) + 12; !whole && enough < float64(top) {
		top = int(enough)
	}
	filter := agg.KeyedFilter{Op: p.Merge(), Top: top, AtLeast: p.AtLeast, MinDocuments: p.MinDocuments}
	return filter, p.Top > 0 || p.AtLeast != nil || p.MinDocuments > 0
}
