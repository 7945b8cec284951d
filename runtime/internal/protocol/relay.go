package protocol

import "github.com/tributary/tributary/runtime/internal/frame"

// A Relay is a proxy's part in one epoch. It keeps nothing that cannot be sent
// again, so the next epoch simply gets a new one.
type Relay struct {
	route     *Route
	collector *collector // nil on a red switch
}

// NewRelay returns the relay for a route.
func NewRelay(route *Route, ops Ops) *Relay {
	r := &Relay{route: route}
	if route.Recipe != nil {
		r.collector = newCollector(route, ops)
	}
	return r
}

// Up takes a chunk from a child, and returns the chunk to send to the parent, if there is one.
// A red switch returns the very same, unread.
func (r *Relay) Up(f frame.Frame) (out frame.Frame, send bool, err error) {
	if f.Epoch != r.route.Epoch {
		f.Release()
		return out, false, nil
	}
	if r.collector == nil {
		return f, true, nil
	}
	compressed := f.Codec == frame.Zstd
	out, send, err = r.collector.add(f)
	if send && compressed && out.Codec == frame.Raw {
		if err := out.Compress(); err != nil {
			out.Fail(err)
		}
	}
	return out, send, err
}

// Down takes an answer from the parent, and sends one copy to each of the route's children.
func (r *Relay) Down(f frame.Frame, send func(child int, f frame.Frame)) {
	defer f.Release()
	if f.Epoch != r.route.Epoch {
		return
	}
	if r.collector != nil {
		r.collector.answered(&f)
	}
	r.route.answer(&f, send)
}
