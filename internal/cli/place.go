package cli

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tributary/tributary/internal/display/draw"
	"github.com/tributary/tributary/placement"
)

type placeFlags struct {
	topology, strategy, svg string
	k                       int
	maxCongestion           float64
	json, compare, sweep    bool
}

func placeCommand() *cobra.Command {
	var f placeFlags
	cmd := &cobra.Command{
		Use:   "place --topology FILE|NAME [-k N]",
		Short: "Show which switches would merge, and what that buys",
		Long: `Choose at most k aggregators for a topology, and draw the tree with the load on
each link. A link's congestion is its messages divided by its rate in Gbit/s.
Nothing is started.`,
		Example: `  tributary place --topology example -k 2
  tributary place --topology /etc/slurm/topology.conf --sweep
  tributary place --topology site.yaml -k 8 --compare
  tributary place --topology site.yaml --max-congestion 10 --svg plan.svg`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	flags := cmd.Flags()
	flags.StringVar(&f.topology, "topology", "", "a topology `file` of Tributary, Slurm or Hadoop, or \"example\"")
	flags.IntVarP(&f.k, "k", "k", 0, "use at most `N` aggregators (default no limit)")
	flags.StringVar(&f.strategy, "strategy", "smc", "one of "+strings.Join(placement.Strategies(), ", "))
	flags.BoolVar(&f.json, "json", false, "print JSON")
	flags.BoolVar(&f.compare, "compare", false, "set all strategies side by side")
	flags.BoolVar(&f.sweep, "sweep", false, "show the congestion for each budget up to k")
	flags.Float64Var(&f.maxCongestion, "max-congestion", 0, "take the least budget that reaches congestion `X`")
	flags.StringVar(&f.svg, "svg", "", "also draw the plan in this `file`")
	_ = cmd.MarkFlagRequired("topology")
	completeWith(cmd, "strategy", placement.Strategies()...)
	return cmd
}

func (f *placeFlags) check(cmd *cobra.Command) error {
	given := cmd.Flags().Changed
	for _, pair := range [][2]string{
		{"compare", "sweep"},
		{"compare", "strategy"},
		{"compare", "svg"},
		{"sweep", "svg"},
		{"max-congestion", "k"},
		{"max-congestion", "sweep"},
	} {
		if given(pair[0]) && given(pair[1]) {
			return usagef("--%s and --%s do not go together; leave one out", pair[0], pair[1])
		}
	}
	switch err := placement.CheckStrategy(f.strategy); {
	case err != nil:
		return usageError{err}
	case f.k < 0:
		return usagef("-k is %d; it must be 0 or more, or left out for no limit", f.k)
	case !(f.maxCongestion >= 0):
		return usagef("--max-congestion is %v; it must be 0 or more", f.maxCongestion)
	case given("max-congestion") && !strings.HasPrefix(f.strategy, "smc"):
		return usagef("--max-congestion finds the least budget of smc; for %s, use --sweep", f.strategy)
	case !given("k"):
		f.k = placement.NoLimit
	}
	return refuseOverwrite(cmd, "svg", nil, "topology")
}

func (f *placeFlags) run(cmd *cobra.Command) error {
	if err := f.check(cmd); err != nil {
		return err
	}
	debug.SetGCPercent(25) // or a large file's text stays in memory beside its plan
	tree, err := loadTopology(cmd, f.topology)
	if err != nil {
		return err
	}
	if tree.Workers() == 0 {
		note(cmd, `the topology has no workers; give its switches "workers" or "hosts"`)
	}
	problem := placement.Problem{Tree: tree, K: f.k}
	if cmd.Flags().Changed("max-congestion") {
		if problem.K, err = placement.LeastBudget(problem, f.maxCongestion); err != nil {
			return err
		}
	}
	switch {
	case f.compare:
		return compareStrategies(cmd, problem, f.json)
	case f.sweep:
		return sweepBudgets(cmd, f.strategy, problem, f.json)
	}
	return f.showPlan(cmd, problem)
}

func (f *placeFlags) showPlan(cmd *cobra.Command, problem placement.Problem) error {
	plan, err := placement.Place(f.strategy, problem)
	if err != nil {
		return err
	}
	if f.svg != "" {
		err := writeOutput(cmd, f.svg, func(w io.Writer) error { return draw.SVG(w, problem.Tree, plan) })
		if err != nil || f.svg == standardStream {
			return err
		}
	}
	w := cmd.OutOrStdout()
	if f.json {
		return writePlan(w, plan)
	}
	return draw.Text(w, problem.Tree, plan, terminal(w) != nil && os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb")
}

// writePlan writes JSON with a link to a line, so that a million of them are never in memory as text.
func writePlan(w io.Writer, plan placement.Plan) error {
	links := plan.Links
	plan.Links = nil
	head, err := json.MarshalIndent(plan, "", "  ")
	if err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	fmt.Fprintf(out, "%s[", bytes.TrimSuffix(head, []byte("null\n}"))) // the links come last
	var line bytes.Buffer
	enc, separator := json.NewEncoder(&line), ""
	for i := range links {
		line.Reset()
		if err := enc.Encode(&links[i]); err != nil {
			return err
		}
		fmt.Fprintf(out, "%s\n    %s", separator, bytes.TrimSpace(line.Bytes()))
		separator = ","
	}
	fmt.Fprint(out, "\n  ]\n}\n")
	return out.Flush()
}
