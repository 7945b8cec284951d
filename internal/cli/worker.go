package cli

import (
	"context"
	"log/slog"
	"time"

	"github.com/spf13/cobra"

	"github.com/tributary/tributary/internal/launch/local"
	"github.com/tributary/tributary/runtime"
)

func workerCommand() *cobra.Command {
	var (
		daemon  daemonFlags
		self    local.Member
		dataDir string
		sockets sockets
		grace   time.Duration
	)
	cmd := &cobra.Command{
		Use:   "worker --join ADDR [--switch SWITCH]",
		Short: "Run a worker",
		Long: `Run a worker, which takes one rank in every job. Without --switch it finds its
switch from SLURM_TOPOLOGY_ADDR or from its host name in the topology.

On SIGTERM it finishes its round and leaves; a second signal ends it at once.
SIGHUP has it read --key-file again.`,
		Example: `  tributary worker --join 127.0.0.1 --switch s3
  tributary worker --join head --bind 0.0.0.0 --key-file cluster.key --data-dir /srv/dumps`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if daemon.supervised && !cmd.Flags().Changed("socket-dir") {
				sockets.dir = noSocket // a cluster that lasts for one job is not for others to find
			}
			daemon.onDismissal = sockets.close
			defer sockets.close()
			return daemon.runMember(cmd, self, func(ctx context.Context, m local.Member) (local.Daemon, error) {
				worker, err := runtime.StartWorker(ctx, runtime.WorkerConfig{
					Config: daemon.Config, Name: m.Name, Switch: m.Switch, DataDir: dataDir, Tasks: tasks,
				})
				if err != nil {
					return nil, err
				}
				if err := sockets.open(m.Name, worker, daemon.Log); err != nil {
					worker.Close()
					return nil, err
				}
				return leavingWorker{worker, grace, daemon.Log}, nil
			})
		},
	}
	daemon.addMember(cmd)
	cmd.Flags().StringVar(&self.Switch, "switch", "", "the `SWITCH` that this worker is on")
	cmd.Flags().StringVar(&self.Name, "name", "", "a `NAME` that no other worker has (default host name and process id)")
	cmd.Flags().BoolVar(&daemon.DialOnly, "dial-only", false, "open no port, and merge for nobody, as behind a NAT")
	cmd.Flags().DurationVar(&grace, "grace", 20*time.Second, "after SIGTERM, take at most this `DURATION` to finish a round")
	addDataDir(cmd, &dataDir)
	addSocketDir(cmd, &sockets.dir)
	return cmd
}

// A leavingWorker finishes its rounds before it closes.
type leavingWorker struct {
	*runtime.Worker
	grace time.Duration
	log   *slog.Logger // nil if it is supervised
}

func (w leavingWorker) Close() {
	ctx, cancel := context.WithTimeout(context.Background(), w.grace)
	defer cancel()
	if w.Leave(ctx) != nil && w.log != nil {
		w.log.Warn("left in the middle of a round, which took longer than --grace", "grace", w.grace)
	}
}
