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
		Use:   "coordinator --topology FILE|NAME",
		Short: "Run a cluster's coordinator",
		Long: `Run a cluster's coordinator. Proxies and workers join it at --bind. It takes
jobs, and serves the status page and metrics, at --http.`,
		Example: `  tributary coordinator --topology example
  tributary coordinator --topology /etc/slurm/topology.conf --bind 0.0.0.0 --http 0.0.0.0 --key-file cluster.key`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return daemon.run(cmd.Context(), func() (err error) {
				if cfg.Tree, err = daemon.loadTopology(treeFile); err != nil {
					return err
				}
				cfg.Config = daemon.Config
				coordinator, err := runtime.StartCoordinator(cmd.Context(), cfg)
				if err != nil {
					return err
				}
				defer coordinator.Close()
				<-cmd.Context().Done()
				return nil
			})
		},
	}
	daemon.add(cmd)
	daemon.addAddresses(cmd, defaultGossip)
	cmd.Flags().StringVar(&treeFile, "topology", "", "the tree: a `FILE`, or \"example\"")
	addHTTP(cmd, &cfg.HTTP)
	cmd.Flags().BoolVar(&cfg.Shape, "shape", false, shapeUsage)
	_ = cmd.MarkFlagRequired("topology")
	return cmd
}
