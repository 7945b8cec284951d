package bzip2

import (
	"errors"
	"fmt"
)

// What can be wrong with a file.
var (
	errBlock      = errors.New("a block cannot be decoded")
	errBlockSum   = errors.New("a block's checksum is wrong")
	errStreamSum  = errors.New("a stream's checksum is wrong")
	errMarker     = errors.New("a block is missing")
	errHeader     = errors.New("what follows a stream is not bzip2")
	errSeam       = errors.New("two splits disagree about where a block starts")
	errRandomised = errors.New("a block is marked as randomised, which bzip2 has not written since 1999")
	errShort      = errors.New("cut short")
)

// damaged describes a fault at a bit of the file.
func damaged(bit int64, cause error) error {
	if errors.Is(cause, errShort) {
		return fmt.Errorf("the bzip2 data is cut short at byte %d: download or copy the file again", bit/8)
	}
	return fmt.Errorf("the bzip2 data is damaged at byte %d (%w): download or copy the file again", bit/8, cause)
}
