package runtime

import (
	"fmt"
	"time"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/runtime/internal/meter"
)

func (j *Job) memberJoined(p *peer) {
	switch {
	case !j.active() || p.conn.Err() != nil:
	case p.Role == cluster.Proxy:
		j.wish = fmt.Sprintf("%v joined", p)
	default:
		j.offer(p)
	}
}

func (j *Job) memberLost(p *peer, why error) {
	delete(j.owed, p)
	delete(j.shunned, p)
	for rank := range j.seats {
		if j.seatOf(p, rank) != nil {
			j.lose(rank, why.Error())
		}
	}
	// A worker whose ranks have finished may go, unless the epoch is waiting for it.
	if j.routes[p] != nil && (p.Role == cluster.Proxy || j.epoch.unready[p]) {
		j.replan(fmt.Sprintf("%v was lost: %v", p, why))
	}
}

// tick is called every meter.Interval.
func (j *Job) tick() {
	if !j.active() {
		return
	}
	j.tryShunned()
	started := 0
	j.c.mu.Lock()
	for _, s := range j.seats {
		if s.active() {
			started = max(started, s.activity.Rounds)
		}
	}
	j.c.mu.Unlock()
	j.loseLeavers(started)

	// A wish is granted when a round ends, or while none is under way.
	if j.wish != "" && j.destination.Next().Chunk == 0 && time.Since(j.roundEnded) > meter.Interval {
		j.replan(j.wish)
	}
}
