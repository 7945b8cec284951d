package cli

import (
	"log/slog"
	"net"
	goruntime "runtime"

	"github.com/spf13/cobra"

	"github.com/tributary/tributary/internal/jobs/bridge"
	"github.com/tributary/tributary/internal/launch/local"
	"github.com/tributary/tributary/topology"
)

func upCommand() *cobra.Command {
	var (
		daemon    daemonFlags
		treeFile  string
		socketDir string
		cfg       = local.Config{Apps: apps, Site: site}
	)
	cmd := &cobra.Command{
		Use:   "up [--topology FILE|NAME]",
		Short: "Run a whole cluster on this machine, until Ctrl-C",
		Long: `Run a coordinator, a proxy for each switch and the topology's workers on this
machine. Send it jobs with --cluster. Without --key-file, every user of this
machine can.

Away from a terminal, SIGHUP reads the topology again. That changes rates, capacities
and parents, and starts or stops no member.`,
		Example: `  tributary up --topology example
  tributary wordcount examples/sample.xml -k 2 --cluster http://127.0.0.1:7980`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return daemon.run(cmd.Context(), func() (err error) {
				cfg.Tree = topology.Default(goruntime.GOMAXPROCS(0))
				if treeFile != "" {
					if cfg.Tree, err = daemon.loadTopology(treeFile); err != nil {
						return err
					}
				}
				if socketDir != "" && socketDir != noSocket {
					if err := bridge.Prepare(socketDir); err != nil { // a worker would find out only after "ready"
						return err
					}
				}
				cfg.WorkerFlags = []string{"--socket-dir=" + socketDir}
				return up(cmd, &daemon, cfg, treeFile)
			})
		},
	}
	daemon.add(cmd)
	cmd.Flags().StringVar(&treeFile, "topology", "", "the tree: a `FILE`, or \"example\" (default a worker for each core)")
	cmd.Flags().StringVar(&cfg.Bind, "bind", "", "`ADDR` at which more members can join (default 127.0.0.1:7946, or a free port if that is taken)")
	addHTTP(cmd, &cfg.HTTP)
	addDataDir(cmd, &cfg.DataDir)
	addSocketDir(cmd, &socketDir)
	cmd.Flags().BoolVar(&cfg.Shape, "shape", false, shapeUsage)
	return cmd
}

func up(cmd *cobra.Command, daemon *daemonFlags, cfg local.Config, treeFile string) error {
	cfg.Key, cfg.Insecure, cfg.Log = daemon.Key, daemon.Insecure, daemon.Log
	// Members come and go by the dozen at the start and the end, which is no news.
	level, mute := daemon.logLevel.Level(), slog.LevelError
	daemon.logLevel.Set(mute)
	c, err := startUp(cmd, cfg)
	if err != nil {
		return err
	}
	daemon.logLevel.Set(level)
	if terminal(cmd.ErrOrStderr()) == nil { // on one, SIGHUP means that its window was closed
		onHangup(cmd.Context(), func() { daemon.reloadTopology(c.Coordinator(), treeFile) })
	}
	proxies := len(c.Coordinator().Status().Members) - 1 - cfg.Tree.Workers()
	daemon.Log.Info("ready", "url", c.Coordinator().URL(), "join", c.Coordinator().Addr(),
		"proxies", proxies, "workers", cfg.Tree.Workers())
	<-cmd.Context().Done()
	daemon.logLevel.Set(mute)
	c.Close()
	return nil
}

// startUp prefers the port at which members look for a coordinator, but does not insist on it.
func startUp(cmd *cobra.Command, cfg local.Config) (*local.Cluster, error) {
	if cfg.Bind == "" {
		if probe, err := new(net.ListenConfig).Listen(cmd.Context(), "tcp", defaultGossip); err == nil {
			cfg.Bind = defaultGossip
			_ = probe.Close()
		}
	}
	return local.Start(cmd.Context(), cfg)
}
