package cli

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/tributary/tributary/internal/atomicfile"
	"github.com/tributary/tributary/internal/experiment"
	"github.com/tributary/tributary/internal/printable"
)

func experimentCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "experiment",
		Short: "Repeat an evaluation of the SMC paper, as CSV and a plot",
		Long: `Repeat an evaluation of Segal, Avin and Scalosub's paper on its binary tree of
255 switches. Each writes NAME.csv and NAME.png, and prints their paths.`,
		Example: "  tributary experiment gains --out results",
		Args:    cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			return usagef("name an experiment: gains, strategies, workloads, capacity or apps")
		},
	}
	cmd.AddCommand(
		oneExperiment("gains", "Congestion as the budget grows", experiment.Gains),
		oneExperiment("strategies", "smc against top, max and level", experiment.Strategies),
		oneExperiment("workloads", "More and more jobs on switches of limited capacity", experiment.Workloads),
		oneExperiment("capacity", "32 jobs as the switches' capacity grows", experiment.Capacity),
	)
	return cmd
}

func oneExperiment(name, short string, run func(context.Context, experiment.Options) (*experiment.Figure, error)) *cobra.Command {
	var (
		options experiment.Options
		dir     string
	)
	cmd := &cobra.Command{
		Use:     name + " --out DIR",
		Short:   short,
		Example: "  tributary experiment " + name + " --out results",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if options.Runs < 1 {
				return usagef("--runs is %d; it must be 1 or more", options.Runs)
			}
			if err := os.MkdirAll(dir, 0o777); err != nil {
				return fmt.Errorf("cannot make the folder for --out: %w", err)
			}
			base := filepath.Join(dir, name)
			if err := atomicfile.Check(base + ".csv"); err != nil {
				return err
			}
			figure, err := run(cmd.Context(), options)
			if err != nil {
				return err
			}
			return writeFigure(cmd.OutOrStdout(), base, figure)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&dir, "out", ".", "the `folder` to write to; it is made if need be")
	flags.Uint64Var(&options.Seed, "seed", 1, "the same seed gives the same figures")
	flags.IntVar(&options.Runs, "runs", 10, "how many runs to average")
	flags.BoolVar(&options.FreeRoot, "free-root", false, "leave out the root's link to the destination, as the authors' program does")
	return cmd
}

func writeFigure(w io.Writer, base string, figure *experiment.Figure) error {
	table, plot := base+".csv", base+".png"
	if err := atomicfile.Write(table, figure.WriteCSV); err != nil {
		return err
	}
	if err := atomicfile.Write(plot, figure.WritePNG); err != nil {
		return err
	}
	_, err := fmt.Fprintf(w, "%s\n%s\n", printable.Line(table), printable.Line(plot))
	return err
}
