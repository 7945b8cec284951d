package link

import (
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/runtime/internal/mailbox"
)

func TestPeerThatDoesNotReadLosesItsConnection(t *testing.T) {
	bubble(t, func(t *testing.T) {
		c, _ := pipe(t)
		large := chunk(0, frame.MaxBody)
		c.Send(large)
		synctest.Wait() // for the writer to be stuck in that one
		for range mailbox.MaxBytes / frame.MaxBody {
			c.Send(large)
		}
		if err := c.Err(); err != nil {
			t.Fatalf("within the cap: %v", err)
		}
		if c.Send(large); !errors.Is(c.Err(), errSlowReader) {
			t.Errorf("past the cap: %v", c.Err())
		}
	})
}

func TestSilenceCountsOnlyWhileSomebodyListens(t *testing.T) {
	bubble(t, func(t *testing.T) {
		a, other := pipe(t)
		b, _ := open(t.Context(), other, nil)
		defer b.Close()
		go func() { _, _, _ = b.Read() }()
		for range 2 {
			b.Send(chunk(0, 1))
			if _, _, err := a.Read(); err != nil {
				t.Fatal(err)
			}
			time.Sleep(10 * silentTicks * tick) // the reader is busy with that frame
		}
	})
}
