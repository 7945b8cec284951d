package member

import (
	"errors"
	"strings"

	"github.com/tributary/tributary/agg"
)

// A RemoteError happened in another process. Only its text has crossed the network.
type RemoteError string

func (e RemoteError) Error() string { return string(e) }

// Is recognises the errors of a merge that callers can act on, wherever that merge was.
func (e RemoteError) Is(target error) bool {
	known := errors.Is(target, agg.ErrFP16Overflow) || errors.Is(target, agg.ErrOverflow)
	return known && strings.Contains(string(e), target.Error())
}
