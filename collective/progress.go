package collective

// Progress lets a dense call run while its input is still being written, or its
// output already read, as when another process hands them over in shared memory.
// Both functions run on the rank's goroutine, count in elements, and may be nil.
type Progress struct {
	// Await returns once the first n elements of the input are there. The rank
	// does nothing else meanwhile. An error fails the call on every rank.
	Await func(n int) error
	// Done says that the first n elements of the output are final. It is not called
	// where none are before the end: for [AllGather] and [Gather], or with a MinSize.
	Done func(n int)
}

// With returns the same group, but the calls made through it use p.
func (g *Group) With(p Progress) *Group {
	view := *g
	view.progress = &p
	return &view
}
