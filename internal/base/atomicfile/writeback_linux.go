package atomicfile

import (
	"os"

	"golang.org/x/sys/unix"
)

// startWriteback has the system begin to store what f holds so far, and does not wait. Sync reports any failure.
func startWriteback(f *os.File) {
	_ = unix.SyncFileRange(int(f.Fd()), 0, 0, unix.SYNC_FILE_RANGE_WRITE)
}
