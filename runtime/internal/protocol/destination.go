package protocol

import (
	"github.com/tributary/tributary/runtime/internal/frame"
)

// A destination gives merged chunks to a job's app, in order and once each, and keeps the
// latest answers for the ranks that an epoch's end has cut off from them.
type destination struct {
	commit func(*frame.Frame) error
	// next is the first chunk that the app lacks. No rank is further on.
	next frame.Position
	// early holds this epoch's chunks from next on.
	early   map[frame.Position]frame.Frame
	history history
}

// take takes a chunk that covers every rank. If the app has had it, it returns the answer that it got.
func (d *destination) take(f frame.Frame) (answer frame.Frame, ok bool) {
	if f.Kind, f.Flags = frame.Down, 0; !f.Before(d.next) {
		d.early[f.Position] = f
		return answer, false
	}
	i, found := d.history.index(f.Position)
	if !found { // the rest of a round that has failed
		f.Release()
		return answer, false
	}
	f.Adopt(&d.history.frames[i])
	f.Covers = d.history.frames[i].Covers
	return f, true
}

// commitNext gives the app the next chunk, if that has come, and returns the answer.
func (d *destination) commitNext() (answer frame.Frame, ok bool) {
	f, ok := d.early[d.next]
	if !ok {
		return f, false
	}
	delete(d.early, d.next)
	if f.Codec != frame.Fault {
		if err := d.commit(&f); err != nil {
			f.Fail(err)
		}
	}
	if d.next = f.Next(); f.Codec == frame.Fault {
		d.dropEarly(d.next)
	}
	d.history.forgetBefore(f.Acked)
	d.history.add(f.Share())
	return f, true
}

func (d *destination) dropEarly(before frame.Position) {
	for at, f := range d.early {
		if at.Before(before) {
			f.Release()
			delete(d.early, at)
		}
	}
}

// restart forgets a round that is partly answered.
func (d *destination) restart() {
	d.next.Chunk = 0
	d.history.forgetFrom(d.next)
}
