package cli

import (
	"cmp"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tributary/tributary/internal/paper/treegen"
	"github.com/tributary/tributary/topology"
)

func topologyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "topology",
		Short: "Generate a topology file, or convert one of Slurm, Hadoop or Kubernetes",
		Example: `  tributary topology generate --levels 3 --fanout 4 --load 6 > site.yaml
  tributary topology convert /etc/slurm/topology.conf > site.yaml`,
		Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error { return usagef("say what to do: generate or convert") },
	}
	cmd.AddCommand(generateCommand(), convertCommand())
	return cmd
}

func generateCommand() *cobra.Command {
	var (
		spec     treegen.Spec
		seed     uint64
		hostRate string
		output   topologyOutput
	)
	cmd := &cobra.Command{
		Use:   "generate",
		Short: "Write a complete tree with workers on its leaves",
		Long:  "Write a complete tree with workers on its leaves. The defaults give the paper's tree of 255 switches.",
		Example: `  tributary topology generate --load powerlaw --rates linear > paper.yaml
  tributary topology generate --levels 3 --fanout 4 --load 6 -o site.json
  tributary topology generate --levels 2 --fanout 4 --load 8 --host-rate 4Gbit --spares 1`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if spec.Spares < 0 {
				return usagef("--spares is %d; it must be 0 or more", spec.Spares)
			}
			if cmd.Flags().Changed("host-rate") {
				var err error
				if spec.HostRate, err = topology.ParseRate(hostRate); err != nil {
					return usagef("--host-%v", err)
				}
			}
			tree, err := spec.Tree(treegen.Rand(seed, 0))
			if err != nil {
				return usageError{err}
			}
			return output.write(cmd, tree)
		},
	}
	flags := cmd.Flags()
	flags.IntVar(&spec.Levels, "levels", 8, "levels of switches, counting the root and the leaves")
	flags.IntVar(&spec.Fanout, "fanout", 2, "children of each switch above the leaves")
	flags.StringVar(&spec.Load, "load", "uniform", "workers on a leaf: uniform (1 to 9), powerlaw (1 to 63) or a number")
	flags.StringVar(&spec.Rates, "rates", "constant", "at height h above the leaves: constant (1), linear (1 + h) or exponential (1.5^h)")
	flags.StringVar(&hostRate, "host-rate", "", "`RATE` of every host's link, such as 10Gbit; proxies are then on hosts, not in path")
	flags.IntVar(&spec.Spares, "spares", 0, "hosts with a proxy and no worker, on each leaf")
	flags.Uint64Var(&seed, "seed", 1, "shuffles the loads")
	output.add(cmd)
	return cmd
}

func convertCommand() *cobra.Command {
	var (
		labels []string
		output topologyOutput
	)
	cmd := &cobra.Command{
		Use:   "convert FILE|NAME",
		Short: "Write any topology in Tributary's own format",
		Long: `Write any topology in Tributary's own format, to see the tree that is made of it
or to add rates and capacities. Slurm's topology.conf and topology.yaml,
Hadoop's table of hosts and racks and Kubernetes' list of nodes are recognised
by their content.`,
		Example: `  tributary topology convert /etc/slurm/topology.conf -o site.yaml
  kubectl get nodes -o json | tributary topology convert - --labels example.com/hall,example.com/rack
  tributary topology convert example --json`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			tree, err := loadTopology(cmd, args[0], labels...)
			if err != nil {
				return err
			}
			return output.write(cmd, tree)
		},
	}
	cmd.Flags().StringSliceVar(&labels, "labels", nil, "Kubernetes node labels that give the switches, from the top down (default region, zone, and GKE's or EKS's network)")
	output.add(cmd)
	return cmd
}

type topologyOutput struct {
	file string
	json bool
}

func (o *topologyOutput) add(cmd *cobra.Command) {
	cmd.Flags().StringVarP(&o.file, "output", "o", "", "write to this `file`, not to standard output")
	cmd.Flags().BoolVar(&o.json, "json", false, "write JSON, as for a .json file or over 50,000 switches")
}

func (o *topologyOutput) write(cmd *cobra.Command, tree *topology.Tree) error {
	const mostInYAML = 50_000 // JSON reads many times faster, and is YAML too
	write := tree.WriteYAML
	if o.json || strings.EqualFold(filepath.Ext(o.file), ".json") || tree.Len() > mostInYAML {
		write = tree.WriteJSON
	}
	return writeOutput(cmd, cmp.Or(o.file, standardStream), write)
}
