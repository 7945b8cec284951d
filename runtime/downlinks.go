package runtime

import (
	"sync"

	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/runtime/internal/link"
	"github.com/tributary/tributary/runtime/internal/meter"
	"github.com/tributary/tributary/runtime/internal/protocol"
)

// Downlinks are the data connections that a proxy or the coordinator has from its children.
type downlinks struct {
	conns  sync.Map // *link.Conn by the child's ID
	shaper link.Shaper
}

// serve welcomes a child and delivers its chunks until the connection ends.
func (d *downlinks) serve(conn *link.Conn, child control.Attach, m *meter.Meter, deliver func(frame.Frame)) {
	// After a partition, the one that comes last may be the one that the child gave up. It must then find out.
	other, _ := d.conns.Swap(child.Member, conn)
	if other, ok := other.(*link.Conn); ok {
		other.Fail(nil)
	}
	defer d.conns.CompareAndDelete(child.Member, conn)
	if child.Shape {
		d.shaper.Shape(conn, child.Hops)
	}
	welcome(conn, control.Welcome{Relaxed: child.Relaxed})
	_ = receive(conn, m, child.Hops, frame.Up, deliver) // it is for the child to report a broken link
}

func welcome(conn *link.Conn, w control.Welcome) {
	if w.Relaxed {
		conn.Relax()
	}
	control.Send(conn, w)
}

// sender returns the function through which package protocol answers a route's children.
func (d *downlinks) sender(route *protocol.Route) func(child int, f frame.Frame) {
	ids := make([]any, len(route.Children))
	for i, child := range route.Children {
		ids[i] = child.Member
	}
	return func(child int, f frame.Frame) {
		found, _ := d.conns.Load(ids[child])
		if conn, ok := found.(*link.Conn); ok {
			conn.Send(f)
		} else {
			f.Release()
		}
	}
}
