package topology

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/tributary/tributary/internal/base/utf"
)

const maxFileSize = 512 << 20

var (
	errFileSize = fmt.Errorf("it is larger than the limit of %d MiB", maxFileSize>>20)
	errBinary   = errors.New("it is not a text file")
)

// readFile returns a file's bytes. It may be a pipe.
func readFile(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()

	var data bytes.Buffer
	if info, err := f.Stat(); err == nil && info.Mode().IsRegular() {
		if info.Size() > maxFileSize {
			return nil, errFileSize
		}
		data.Grow(int(info.Size()) + bytes.MinRead)
	}
	// A look at the start spares reading all of something like /dev/zero.
	if _, err := data.ReadFrom(io.LimitReader(f, 4096)); err != nil {
		return nil, err
	}
	if bytes.Contains(data.Bytes(), make([]byte, 4)) {
		return nil, errBinary
	}
	if _, err := data.ReadFrom(io.LimitReader(f, maxFileSize)); err != nil {
		return nil, err
	}
	if data.Len() > maxFileSize {
		return nil, errFileSize
	}
	return data.Bytes(), nil
}

// readIncluded returns the clean text of a file that another one names. A pipe there might never end.
func readIncluded(path string) ([]byte, error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, errors.New("it is not a regular file")
	}
	data, err := readFile(path)
	if err != nil {
		return nil, withoutPath(err)
	}
	return cleanText(data)
}

// cleanText returns data as UTF-8 without a byte-order mark, its lines ended by "\n".
func cleanText(data []byte) (_ []byte, err error) {
	if data, err = utf.Decode(data); err != nil {
		return nil, err
	}
	if bytes.IndexByte(data, 0) >= 0 {
		return nil, errBinary
	}
	// The last pair is for files that were joined with cat, marks and all.
	for _, ending := range []string{"\r\n", "\r", "\n\ufeff"} {
		if bytes.Contains(data, []byte(ending)) {
			data = bytes.ReplaceAll(data, []byte(ending), []byte("\n"))
		}
	}
	return data, nil
}
