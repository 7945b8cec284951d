package member

import (
	"errors"
	"strings"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/runtime/internal/control"
)

// A RemoteError happened in another process. Only its text has crossed the network.
type RemoteError string

func (e RemoteError) Error() string { return string(e) }

// Is recognises the errors that callers can act on, wherever they arose.
func (e RemoteError) Is(target error) bool {
	known := errors.Is(target, agg.ErrFP16Overflow) || errors.Is(target, agg.ErrOverflow) || errors.Is(target, control.ErrCancelled)
	return known && strings.Contains(string(e), target.Error())
}
