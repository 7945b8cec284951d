package runtime

import (
	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/runtime/internal/link"
	"github.com/tributary/tributary/runtime/internal/meter"
)

// receive reads a data connection until it ends, and delivers the frames of one kind.
// Every figure about a link is counted here, as its frames come off the wire.
func receive(conn *link.Conn, m *meter.Meter, hops []link.Hop, kind frame.Kind, deliver func(frame.Frame)) error {
	var queue meter.Queue
	for {
		f, arrival, err := conn.Read()
		if err != nil {
			return err
		}
		now := link.Clock()
		m.Count(now, hops, &f, arrival.Bytes, queue.Wait(arrival.Sent, now))
		if f.Kind == kind {
			deliver(f)
		} else {
			f.Release()
		}
	}
}
