package cli

import (
	"github.com/spf13/cobra"

	"github.com/tributary/tributary/runtime"
)

func coordinatorCommand() *cobra.Command {
	var (
		daemon   = daemonFlags{standing: true}
		treeFile string
		cfg      = runtime.CoordinatorConfig{Apps: apps, Site: site}
	)
	cmd := &cobra.Command{
		Use:   "coordinator [--topology FILE|NAME]",
		Short: "Run a cluster's coordinator",
		Long: `Run a cluster's coordinator. Proxies and workers join it at --bind. It takes
jobs, and serves the status page and metrics, at --http.

Without --topology the network is one switch, to which a member's --switch /site/rack
adds more. SIGHUP reads the topology again: jobs that are running keep the old one,
and so does everything else if the file is wrong.`,
		Example: `  tributary coordinator
  tributary coordinator --topology example
  tributary coordinator --topology /etc/slurm/topology.conf --bind 0.0.0.0 --http 0.0.0.0 --key-file cluster.key`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return daemon.run(cmd.Context(), func() (err error) {
				asked := make(chan struct{}, 1) // so that a SIGHUP just after "ready" is not lost
				onHangup(cmd.Context(), func() {
					select {
					case asked <- struct{}{}:
					default:
					}
				})
				if treeFile != "" {
					if cfg.Tree, err = daemon.loadTopology(treeFile); err != nil {
						return err
					}
				}
				cfg.Config = daemon.Config
				coordinator, err := runtime.StartCoordinator(cmd.Context(), cfg)
				if err != nil {
					return err
				}
				defer coordinator.Close()
				for {
					select {
					case <-asked:
						daemon.reloadTopology(coordinator, treeFile)
					case <-cmd.Context().Done():
						return nil
					}
				}
			})
		},
	}
	daemon.add(cmd)
	daemon.addAddresses(cmd, defaultGossip)
	cmd.Flags().StringVar(&treeFile, "topology", "", "the tree: a `FILE`, or \"example\" (default one switch)")
	addHTTP(cmd, &cfg.HTTP)
	cmd.Flags().BoolVar(&cfg.NoLightProbes, "no-light-probes", false, "do not have hosts probe each other for queues")
	cmd.Flags().BoolVar(&cfg.Shape, "shape", false, shapeUsage)
	return cmd
}

// reloadTopology reads the file again. Whatever is wrong with it is logged, and changes nothing.
func (d *daemonFlags) reloadTopology(coordinator *runtime.Coordinator, treeFile string) {
	if treeFile == "" {
		d.Log.Info("there is no topology to reload, as --topology was not given")
		return
	}
	tree, err := d.loadTopology(treeFile)
	if err == nil {
		err = coordinator.SetTree(tree)
	}
	if err != nil {
		d.Log.Error("cannot reload the topology, so the old one stays in force", "file", treeFile, "error", err)
	}
}
