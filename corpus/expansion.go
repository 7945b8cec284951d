package corpus

import "fmt"

// The limits on archives and xz.
const (
	maxNesting    = 3
	freeExpansion = 256 << 20
	maxRatio      = 250
	maxDumpRatio  = 10_000 // the revisions of a page differ little
	maxHeld       = 256 << 20
)

var errNesting = fmt.Errorf("archives nest over %d deep, which is the limit: unpack the outer ones", maxNesting)

// An expansion counts the bytes that come out of one input, at every level.
// Each part of a file is allowed as much as all of it, so no split refuses a file that is within the limit.
type expansion struct {
	input   *source
	n       int64
	hasDump bool
}

// add counts n more bytes, and fails if they pass the limit.
func (e *expansion) add(n int64) error {
	e.n += n
	return e.allow(0)
}

// allow fails if n more bytes would pass the limit.
func (e *expansion) allow(n int64) error {
	size, ratio := e.input.stored.n, int64(maxRatio)
	if e.input.whole != nil {
		size = e.input.whole.Size()
	}
	if e.hasDump {
		ratio = maxDumpRatio
	}
	if n > max(freeExpansion, ratio*size)-e.n {
		return fmt.Errorf("this expands to over %d MiB and over %d times its size, which is the limit: if you trust it, unpack it or pipe its text in", freeExpansion>>20, ratio)
	}
	return nil
}
