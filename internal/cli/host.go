package cli

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/tributary/tributary/internal/jobs/bridge"
	"github.com/tributary/tributary/internal/launch/ranks"
	"github.com/tributary/tributary/runtime"
	"github.com/tributary/tributary/topology"
)

// hostReply is the one line that the host command prints.
type hostReply struct {
	ranks.Invitation
	Sockets string `json:"sockets,omitempty"`
	Error   string `json:"error,omitempty"`
}

func hostCommand() *cobra.Command {
	var (
		daemon   daemonFlags
		treeFile string
		cfg      = ranks.Config{CoordinatorConfig: runtime.CoordinatorConfig{Site: site}}
	)
	cmd := &cobra.Command{
		Use:    "host",
		Hidden: true,
		Short:  "Run one host's part of the cluster that PyTorch's backend starts",
		Long: `Read a setup from standard input, start a worker and perhaps the coordinator,
and print one line of JSON. End once standard input has ended and no rank is
connected, so that nothing outlives the ranks, however they end.`,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			// A signal to the rank's process group must leave this one to tell the other ranks what happened.
			_ = syscall.Setpgid(0, 0)
			signal.Ignore(syscall.SIGTTOU) // or logging to a terminal could now stop it
			if treeFile != "" {
				cfg.LoadTree = func() (*topology.Tree, error) { return daemon.loadTopology(treeFile) }
			}
			if daemon.Key, err = readKey(daemon.keyFile); err == nil {
				cfg.Config, cfg.Interface = daemon.Config, os.Getenv("GLOO_SOCKET_IFNAME")
				err = serveHost(cmd.Context(), cfg, cmd.InOrStdin(), cmd.OutOrStdout())
			}
			if err == nil {
				return nil
			}
			_ = json.NewEncoder(cmd.OutOrStdout()).Encode(hostReply{Error: err.Error()}) // the rank reports it
			return exitError(exitFailed)
		},
	}
	daemon.add(cmd)
	daemon.logLevel.Set(slog.LevelError) // the log goes between the lines of the user's program
	daemon.addAddresses(cmd, "the address that the ranks reach")
	cmd.Flags().StringVar(&treeFile, "topology", "", "the tree: a `FILE` (default one made of the hosts' paths)")
	cmd.Flags().StringVar(&cfg.HTTP, "http", "127.0.0.1:0", "`ADDR` of the API and the status page")
	return cmd
}

func serveHost(ctx context.Context, cfg ranks.Config, stdin io.Reader, stdout io.Writer) error {
	var setup ranks.Setup
	if err := json.NewDecoder(stdin).Decode(&setup); err != nil {
		return fmt.Errorf("no setup from a rank: %w", err)
	}
	held, release := context.WithCancel(ctx)
	defer release()
	go func() {
		_, _ = io.Copy(io.Discard, stdin)
		release()
	}()

	host, err := ranks.Start(held, cfg, setup)
	if err != nil {
		return err
	}
	defer host.Close()
	dir, err := os.MkdirTemp("/tmp", "tributary-ranks-") // TMPDIR can be too long for a socket's path
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	server, err := bridge.Listen(dir, setup.Name, host.Worker)
	if err != nil {
		return err
	}
	defer server.Close()
	if err := json.NewEncoder(stdout).Encode(hostReply{Invitation: host.Invitation, Sockets: dir}); err != nil {
		return err
	}

	<-held.Done()
	server.AwaitIdle(ctx)
	host.Linger(ctx)
	return nil
}
