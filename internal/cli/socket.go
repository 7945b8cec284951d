package cli

import (
	"cmp"
	"fmt"
	"log/slog"
	"os"
	"sync"

	"github.com/spf13/cobra"

	"github.com/tributary/tributary/internal/jobs/bridge"
	"github.com/tributary/tributary/runtime"
)

// noSocket is the --socket-dir that turns sockets off.
const noSocket = "none"

// sockets are where Python programs reach the workers of this process.
type sockets struct {
	dir string

	mu      sync.Mutex
	servers []*bridge.Server
}

func addSocketDir(cmd *cobra.Command, dir *string) {
	cmd.Flags().StringVar(dir, "socket-dir", "", "Python ranks find workers through sockets in `DIR`; \""+noSocket+"\" for no socket (default /tmp/tributary-UID)")
}

// open gives a worker its socket. Trouble with the default folder is only a
// warning, since most workers never see a Python rank.
func (s *sockets) open(name string, worker *runtime.Worker, log *slog.Logger) error {
	if s.dir == noSocket {
		return nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	switch server, err := bridge.Listen(s.dir, cmp.Or(name, fmt.Sprint("pid-", os.Getpid())), worker); {
	case err == nil:
		s.servers = append(s.servers, server)
	case s.dir != "":
		return err
	case log != nil:
		log.Warn("Python ranks cannot reach this worker", "error", err)
	}
	return nil
}

func (s *sockets) close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, server := range s.servers {
		server.Close()
	}
	s.servers = nil
}
