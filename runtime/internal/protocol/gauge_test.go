package protocol_test

import (
	"testing"
	"time"

	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/runtime/internal/protocol"
	"github.com/tributary/tributary/runtime/internal/route"
)

// A link here carries a chunk of 1,000 bytes every millisecond, so a round trip of 100 ms holds 100 of them.
func TestWindowFollowsRateAndRoundTrip(t *testing.T) {
	const trip = 100 * time.Millisecond
	for name, c := range map[string]struct {
		told, real  time.Duration // round trips; lost packets make the second longer
		limit       int
		least, most int // chunks under way in the end
	}{
		"a short link":           {0, time.Millisecond, 1e6, 10, 10},
		"a long one":             {trip, trip, 1e6, 120, 210},
		"one that loses packets": {trip, 3 * trip, 1e6, 300, 400},
		"the user's limit":       {trip, trip, 50e3, 50, 50},
	} {
		t.Run(name, func(t *testing.T) {
			r := startLoneRank(t, route.Window{Bytes: 10e3, Most: c.limit, Chunks: 1024}, 1000, callOf(1e6, 1000))
			r.sent = nil
			r.Step(protocol.Prepare{Epoch: 2, Route: r.route})
			r.Step(protocol.Start{Epoch: 2, Resume: frame.Position{}, RoundTrip: c.told})
			r.work()

			var now time.Duration
			var sentAt []time.Duration
			for i := range 20000 {
				for len(sentAt) < len(r.sent) {
					sentAt = append(sentAt, now)
				}
				now = max(now+time.Millisecond, sentAt[i]+c.real)
				r.Measure(now, func() bool { return now-sentAt[i] > c.real+trip/5 })
				r.answer(r.sent[i])
			}
			if n := len(r.sent) - len(r.delivered); n < c.least || n > c.most {
				t.Errorf("%d chunks are under way, want %d to %d", n, c.least, c.most)
			}
			if r.begin(3, r.Due()); len(r.sent) != 10 {
				t.Errorf("in a plan with no long link, %d chunks are under way, want 10", len(r.sent))
			}
		})
	}
}
