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
	most := cmp.Or(p.Request.Window, min(widestWindow, int(widestMemberBytes/fanIn)))
	return Window{Bytes: min(bytes, int(memberBytes/fanIn), most), Most: most, Chunks: windowChunks}
}
