package runtime

import (
	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/runtime/internal/mailbox"
)

// An inbox feeds the one goroutine that owns the state of a rank or a job, with
// frames and with functions to run, all in the order in which they came.
type inbox struct{ *mailbox.Box[letter] }

type letter struct {
	frame frame.Frame
	run   func() // if this is no frame
}

func newInbox() inbox { return inbox{mailbox.New[letter]()} }

func (b inbox) deliver(f frame.Frame) {
	if !b.Put(letter{frame: f}) {
		f.Release()
	}
}

// post reports false if run never will.
func (b inbox) post(run func()) bool { return b.Put(letter{run: run}) }

// drain is for the owner.
func (b inbox) drain(receive func(frame.Frame)) {
	for _, l := range b.Take() {
		if l.run != nil {
			l.run()
		} else {
			receive(l.frame)
		}
	}
}
