package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/tributary/tributary/internal/launch/local"
	"github.com/tributary/tributary/runtime"
	"github.com/tributary/tributary/topology"
)

func proxyCommand() *cobra.Command {
	var (
		daemon                 daemonFlags
		name, sw, parent, rate string
	)
	cmd := &cobra.Command{
		Use:   "proxy --join ADDR (--name SWITCH | --switch SWITCH [--name NAME])",
		Short: "Run a proxy of one switch",
		Long: `Run a proxy of one switch. It merges messages for the jobs that make it an aggregator.
A cluster needs none, as workers merge too. With --name alone it is the switch's own proxy,
which may run on the switch itself. With --switch it is one of several, each on a spare host.
With --parent, it adds to the tree a switch that the coordinator's topology lacks.
SIGHUP has it read --key-file again.`,
		Example: `  tributary proxy --join 127.0.0.1 --name s3
  tributary proxy --join head --bind 0.0.0.0 --key-file cluster.key --switch rack1
  tributary proxy --join head --bind 0.0.0.0 --key-file cluster.key --name rack9 --parent core --rate 25Gbit`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			gbits, err := linkRate(parent, rate)
			if err != nil {
				return err
			}
			return daemon.runMember(cmd, local.Member{Name: name, Switch: sw}, func(ctx context.Context, m local.Member) (local.Daemon, error) {
				return runtime.StartProxy(ctx, runtime.ProxyConfig{Config: daemon.Config, Name: m.Name, Switch: m.Switch, Parent: parent, Rate: gbits})
			})
		},
	}
	daemon.addMember(cmd)
	cmd.Flags().StringVar(&name, "name", "", "the `SWITCH` that this proxy stands for; with --switch, any name")
	cmd.Flags().StringVar(&sw, "switch", "", "be one of several proxies of this `SWITCH`, on a spare host")
	cmd.Flags().StringVar(&parent, "parent", "", "add the switch below this `SWITCH`")
	cmd.Flags().StringVar(&rate, "rate", "", "`RATE` of the link to --parent, such as 10Gbit (default 1Gbit)")
	prepare := cmd.PreRunE
	cmd.PreRunE = func(cmd *cobra.Command, args []string) error {
		given, err := cmd.Flags().Changed("switch"), prepare(cmd, args)
		if !given && name != "" { // TRIBUTARY_SWITCH was meant for the workers
			sw = ""
		}
		return err
	}
	cmd.MarkFlagsOneRequired("name", "switch")
	return cmd
}

// linkRate reads --rate. Zero leaves the choice to the coordinator.
func linkRate(parent, rate string) (float64, error) {
	if rate == "" {
		return 0, nil
	}
	if parent == "" {
		return 0, usagef("--rate needs --parent: a switch of the topology has its rate there")
	}
	gbits, err := topology.ParseRate(rate)
	if err != nil {
		return 0, usageError{err}
	}
	return gbits, nil
}
