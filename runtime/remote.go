package runtime

import (
	"errors"
	"strings"

	"github.com/tributary/tributary/agg"
)

// A remoteError happened in another process. Only its text has crossed the network.
type remoteError string

func (e remoteError) Error() string { return string(e) }

// Is recognises the errors of a merge that callers can act on, wherever that merge was.
func (e remoteError) Is(target error) bool {
	known := errors.Is(target, agg.ErrFP16Overflow) || errors.Is(target, agg.ErrOverflow)
	return known && strings.Contains(string(e), target.Error())
}
