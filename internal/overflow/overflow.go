// Package overflow recognises an fp16 overflow that happened in another process.
package overflow

import (
	"strings"

	"github.com/tributary/tributary/agg"
)

// Restore makes err match [agg.ErrFP16Overflow] if it tells of one. Only an error's text crosses the network.
func Restore(err error) error {
	if strings.Contains(err.Error(), agg.ErrFP16Overflow.Error()) {
		return remote{err}
	}
	return err
}

type remote struct{ error }

func (remote) Is(target error) bool { return target == agg.ErrFP16Overflow }
