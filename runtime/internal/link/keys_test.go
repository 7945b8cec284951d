package link

import (
	"errors"
	"net"
	"testing"
	"time"

	"github.com/tributary/tributary/cluster"
)

func TestConnectionLastsWhileItsEndsShareAKey(t *testing.T) {
	old, next := cluster.NewKey().Encode(), cluster.NewKey().Encode()
	parse := func(text string) *cluster.Key {
		key, _ := cluster.ParseKey(text)
		return key
	}
	for name, c := range map[string]struct {
		first, later string // the peer's keys; ours go from old to next
		lasts        bool
	}{
		"it changes too":          {old, next, true},
		"it has had both":         {old + next, old + next, true},
		"it keeps the old key":    {old, old, false},
		"it takes some third key": {old + next, cluster.NewKey().Encode(), false},
	} {
		bubble(t, func(t *testing.T) {
			ours, theirs := parse(old), parse(c.first)
			a, b := net.Pipe()
			opened := make(chan *Conn, 1)
			go func() {
				peer, _ := open(t.Context(), b, shakeHands(theirs, true))
				peer.keys.mu.Lock()
				peer.keys.first = c.later // so that the peer never hangs up by itself
				peer.keys.mu.Unlock()
				opened <- peer
				_, _, _ = peer.Read()
			}()
			conn, _ := open(t.Context(), a, shakeHands(ours, false))
			defer conn.Close()
			defer (<-opened).Close()
			go func() { _, _, _ = conn.Read() }()

			time.Sleep(5 * tick)
			ours.Update(parse(next))
			time.Sleep(tick)
			theirs.Update(parse(c.later))
			time.Sleep(time.Minute)
			if err := conn.Err(); c.lasts && err != nil || !c.lasts && !errors.Is(err, errNoKey) {
				t.Errorf("%s: %v", name, err)
			}
		})
	}
}
