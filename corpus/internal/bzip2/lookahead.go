package bzip2

// A lookahead decodes blocks before they are asked for, on other goroutines.
// It starts on every marker that it sees. One that occurred by chance is never
// asked for, since blocks are asked for where the one before has ended.
type lookahead struct {
	decoders chan *decoder // the idle ones; nil until first used
	queue    []*attempt    // by start
	idle     []*attempt
	searched int64 // the bit up to which markers have been looked for
}

// An attempt is the decoding of what may be a block.
type attempt struct {
	start int64
	done  chan struct{}
	block block
	err   error
}

func newLookahead(cores int) *lookahead {
	l := &lookahead{decoders: make(chan *decoder, cores)}
	for range cores {
		l.decoders <- nil
	}
	return l
}

// depth is how many attempts keep all cores busy.
func (l *lookahead) depth() int { return 2*cap(l.decoders) + 1 }

// reach returns how many bytes of input usually hold that many blocks.
func (l *lookahead) reach() int {
	if l == nil {
		return 0
	}
	return l.depth() * (400 << 10)
}

// decode returns the block at a marker, valid until the next call. Data holds the
// file from the byte with that bit, to its end if final, and must never change.
func (l *lookahead) decode(data []byte, start int64, final bool) (*block, error) {
	for len(l.queue) > 0 && l.queue[0].start < start {
		<-l.queue[0].done
		l.idle, l.queue = append(l.idle, l.queue[0]), l.queue[1:]
	}
	base := start &^ 7
	l.searched = max(l.searched, start)
	for len(l.queue) < l.depth() {
		pos, found := findMarker(data, uint(l.searched-base))
		if !found || !final && len(data[pos/8:]) < maxStored {
			break
		}
		l.begin(data[pos/8:], base+int64(pos))
		l.searched = base + int64(pos) + 1
	}
	first := l.queue[0]
	<-first.done
	return &first.block, first.err
}

func (l *lookahead) begin(data []byte, start int64) {
	a := new(attempt)
	if n := len(l.idle); n > 0 {
		a, l.idle = l.idle[n-1], l.idle[:n-1]
	}
	a.start, a.done = start, make(chan struct{})
	l.queue = append(l.queue, a)
	go func() {
		defer close(a.done)
		d := <-l.decoders
		if d == nil {
			d = new(decoder)
		}
		a.err = d.decode(&a.block, data, start)
		l.decoders <- d
	}()
}

func (l *lookahead) wait() {
	for _, a := range l.queue {
		<-a.done
	}
}
