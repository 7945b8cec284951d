package member

import (
	"errors"
	"testing"

	"github.com/tributary/tributary/agg"
)

func TestAnOverflowIsKnownAcrossTheNetwork(t *testing.T) {
	err := RemoteError(`worker w1: key "a": ` + agg.ErrOverflow.Error())
	if !errors.Is(err, agg.ErrOverflow) || errors.Is(err, agg.ErrFP16Overflow) {
		t.Errorf("%q must match ErrOverflow alone", err)
	}
}
