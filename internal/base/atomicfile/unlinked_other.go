//go:build !linux

package atomicfile

import (
	"errors"
	"os"
)

func createUnlinked(string) (*os.File, error) { return nil, errors.ErrUnsupported }

func link(*os.File) error { return nil }
