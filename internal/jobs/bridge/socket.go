package bridge

import (
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"time"
)

// A socket's path has up to 103 bytes on both Linux and macOS. In a long folder, its worker's name is cut short.
const (
	maxName = 24
	maxDir  = 103 - len("/w.RANDOM.sock")
)

var notInFileNames = regexp.MustCompile(`[^\w.-]`)

// DefaultDir returns the folder in which clients look for sockets unless told otherwise.
// Under Slurm each job has its own on each node. It ignores TMPDIR, on which a
// worker and a client that were started in different ways may not agree.
func DefaultDir() string {
	dir := fmt.Sprintf("/tmp/tributary-%d", os.Geteuid())
	if job, node := os.Getenv("SLURM_JOB_ID"), os.Getenv("SLURMD_NODENAME"); job != "" && node != "" {
		dir += "-" + job + "-"
		if len(dir+node) > maxDir {
			node = fmt.Sprintf("%.8x", sha256.Sum256([]byte(node)))
		}
		dir += node
	}
	return dir
}

// removeDefaultDir tidies up after the last worker. A folder that the user chose stays.
func removeDefaultDir(dir string) {
	if dir == DefaultDir() {
		os.Remove(dir) // fails unless it is empty
	}
}

// listen makes a socket that only this user can open.
func listen(dir, name string) (*net.UnixListener, error) {
	room := min(max(1+maxDir-len(dir), 1), maxName)
	path := filepath.Join(dir, fmt.Sprintf("%.*s.%.6s.sock", room, notInFileNames.ReplaceAllString(name, "_"), rand.Text()))
	for {
		if err := Prepare(dir); err != nil {
			return nil, err
		}
		removeDeadSockets(dir)
		listener, err := net.ListenUnix("unix", &net.UnixAddr{Name: path, Net: "unix"})
		if errors.Is(err, fs.ErrNotExist) && dir == DefaultDir() {
			continue // a worker that was leaving has just removed the folder
		}
		if err != nil {
			return nil, err
		}
		if err := os.Chmod(path, 0o600); err != nil {
			listener.Close()
			return nil, err
		}
		return listener, nil
	}
}

// Prepare makes the folder for sockets, as [Listen] would. It refuses one that
// others can enter, or that somebody else made first, as anyone can in /tmp.
func Prepare(dir string) error {
	if len(dir) > maxDir {
		return fmt.Errorf("%s is too long a path for sockets; choose a --socket-dir of up to %d bytes", dir, maxDir)
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return fmt.Errorf("cannot make the folder for sockets: %w", err)
	}
	info, err := os.Lstat(filepath.Clean(dir))
	if err != nil {
		return err
	}
	if !info.IsDir() || info.Mode().Perm()&0o077 != 0 || int(info.Sys().(*syscall.Stat_t).Uid) != os.Geteuid() {
		return fmt.Errorf("%s must be a folder of your own with mode 700; change it or choose another --socket-dir", dir)
	}
	return nil
}

// removeDeadSockets removes what killed workers left. It spares new sockets,
// which refuse connections for a moment before their workers listen.
func removeDeadSockets(dir string) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		info, err := entry.Info()
		if err != nil || entry.Type() != fs.ModeSocket || !strings.HasSuffix(entry.Name(), ".sock") ||
			time.Since(info.ModTime()) < time.Minute {
			continue
		}
		path := filepath.Join(dir, entry.Name())
		if conn, err := net.Dial("unix", path); err == nil {
			conn.Close()
		} else if errors.Is(err, syscall.ECONNREFUSED) {
			os.Remove(path)
		}
	}
}
