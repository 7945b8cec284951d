package route

import (
	"cmp"
	"math/bits"
	"time"

	"github.com/tributary/tributary/placement"
)

// A Window bounds what a rank has sent and not yet had answered, over all its rounds.
type Window struct {
	Bytes  int // on short links
	Most   int // the bytes to which it may widen on long ones
	Chunks int
}

// MaxWindow is the most that a user may allow.
const MaxWindow = windowChunks * largeChunk

const (
	// A chunk crosses one link at a time, so it should not take long on any. On fast links
	// the cost of handling it matters more.
	chunkTime              = 2100 * time.Microsecond
	smallChunk, largeChunk = 32 << 10, 256 << 10

	// On short links, a window larger than this only fills the switches' queues until they drop packets.
	usualChunks              = 32
	smallWindow, largeWindow = 1 << 20, 4 << 20

	// Unless the user sets a limit, a window widens no further than this.
	widestWindow = 64 << 20
	// All windows together may put this much of one job on the member with the most inputs.
	memberBytes, widestMemberBytes = 32 << 20, 256 << 20

	windowChunks = 1024
)

// ChunkSize returns the size that suits the slowest link among some members.
func (n *Network) ChunkSize(members []int) int {
	size := largeChunk
	for _, id := range members {
		from, to := n.Members[members[0]], n.Members[id]
		if from == nil || to == nil {
			continue
		}
		for _, hop := range n.Path(from, to) {
			if bytes := hop.Rate * 1e9 / 8 * chunkTime.Seconds(); hop.Rate > 0 && bytes < float64(size) {
				size = max(smallChunk, 1<<bits.Len(uint(bytes))/2)
			}
		}
	}
	return size
}

// window returns that of a plan in which the busiest member gets fanIn messages.
func (p *planner) window(fanIn float64) Window {
	chunk := cmp.Or(p.Request.ChunkSize, largeChunk)
	bytes := min(max(usualChunks*chunk, smallWindow), largeWindow)
	if p.Strategy == placement.SMCStripes {
		// The inputs of a merge take turns on one link, and so do its answers. All mergers should have work meanwhile.
		for _, m := range p.shape.merges {
			bytes = max(bytes, 2*m.Inputs*chunk)
		}
	}
	most := cmp.Or(p.Window, min(widestWindow, int(widestMemberBytes/fanIn)))
	return Window{Bytes: min(bytes, int(memberBytes/fanIn), most), Most: most, Chunks: windowChunks}
}

// RoundTrips holds those from members to their parents, by their IDs. Any that is missing is next to nothing.
type RoundTrips map[int]map[int]time.Duration

// RoundTrip returns the longest that a chunk and its answer take, with no queue in their way.
func (l *Layout) RoundTrip(trips RoundTrips) (longest time.Duration) {
	const samples = 16
	for _, r := range l.Routes {
		for chunk := 0; chunk < samples && len(r.Ranks) > 0 && len(trips) > 0; chunk++ {
			longest = max(longest, l.follow(r, r.Ranks[0].To.Merge, spread(chunk), trips))
		}
	}
	return longest
}

// follow adds up the round trips of a stripe, from a member that has an input for some merge.
func (l *Layout) follow(at *Route, merge, stripe int, trips RoundTrips) (sum time.Duration) {
	for {
		for next, _ := at.Who(merge, stripe); next != at.Member; next, _ = at.Who(merge, stripe) {
			sum += trips[at.Member][next]
			if at = l.Routes[next]; at.Merge(merge) != nil {
				break
			}
		}
		if merge == Destination {
			return sum
		}
		merge = at.Merge(merge).To.Merge
	}
}
