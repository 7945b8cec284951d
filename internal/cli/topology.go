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
		Short: "Generate a topology file, or convert one of Slurm or Hadoop",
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
		spec   treegen.Spec
		seed   uint64
		output topologyOutput
	)
	cmd := &cobra.Command{
		Use:   "generate",
		Short: "Write a complete tree with workers on its leaves",
		Long:  "Write a complete tree with workers on its leaves. The defaults give the paper's tree of 255 switches.",
		Example: `  tributary topology generate --load powerlaw --rates linear > paper.yaml
  tributary topology generate --levels 3 --fanout 4 --load 6 -o site.json`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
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
	flags.Uint64Var(&seed, "seed", 1, "shuffles the loads")
	output.add(cmd)
	return cmd
}

func convertCommand() *cobra.Command {
	var output topologyOutput
	cmd := &cobra.Command{
		Use:   "convert FILE|NAME",
		Short: "Write any topology in Tributary's own format",
		Long: `Write any topology in Tributary's own format, to see the tree that is made of it
or to add rates and capacities. Slurm's topology.conf and topology.yaml and
Hadoop's table of hosts and racks are recognised by their content.`,
		Example: `  tributary topology convert /etc/slurm/topology.conf -o site.yaml
  tributary topology convert example --json`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			tree, err := loadTopology(cmd, args[0])
			if err != nil {
				return err
			}
			return output.write(cmd, tree)
		},
	}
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
