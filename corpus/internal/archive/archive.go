// Package archive reads the members of tar, zip and 7z archives where they lie.
package archive

import (
	"errors"
	"fmt"
	"io"
)

const again = "download or copy the file again"

// A Member is a file in an archive. It can be read only during the call that receives it.
type Member struct {
	io.Reader
	Name string
	Size int64
	// Checksummed says that reading the member to its end verifies it.
	Checksummed bool
	// Link marks a link or a device, which has no content of its own.
	Link bool
	// Stored is the content for reading at any place, if the archive holds it as it is.
	Stored *io.SectionReader
}

var errEncrypted = errors.New("this is encrypted: unpack it with its password, and give the folder")

// recovered turns the panic of a library that has met nonsense into an error.
func recovered(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("%v", cause)
	}
}
