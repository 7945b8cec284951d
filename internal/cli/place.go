package cli

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tributary/tributary/internal/base/digits"
	"github.com/tributary/tributary/internal/display/draw"
	"github.com/tributary/tributary/placement"
	"github.com/tributary/tributary/topology"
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
		Long: `Choose who merges in a topology, and draw the tree with the load on each link.
A link's congestion is the copies of a message that cross it, divided by its rate
in Gbit/s. Nothing is started.

With neither -k nor --strategy, the strategy is smc if the proxies are in path.
Otherwise it is smc-stripes, in which workers merge too and hosts' links count.`,
		Example: `  tributary place --topology example -k 2
  tributary place --topology example --strategy smc-stripes -k 0
  tributary place --topology /etc/slurm/topology.conf --sweep
  tributary place --topology site.yaml -k 8 --compare
  tributary place --topology site.yaml --max-congestion 10 --svg plan.svg`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	flags := cmd.Flags()
	flags.StringVar(&f.topology, "topology", "", "a topology `file` of Tributary, Slurm, Hadoop or Kubernetes, or \"example\"")
	flags.IntVarP(&f.k, "k", "k", 0, "use at most `N` aggregators (default no limit)")
	flags.StringVar(&f.strategy, "strategy", "", "`NAME` of the way to choose: "+strings.Join(placement.Strategies(), ", "))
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
	f.strategy = cmp.Or(f.strategy, "smc")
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
	if given := cmd.Flags().Changed; !given("k") && !given("strategy") && !proxiesInPath(tree) {
		f.strategy = placement.SMCStripes
	}
	problem := placement.Problem{Tree: tree, K: f.k}
	if cmd.Flags().Changed("max-congestion") {
		if problem.K, err = leastBudget(f.strategy, problem, f.maxCongestion); err != nil {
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

// proxiesInPath reports whether every switch with workers at or below it has its proxy in path.
func proxiesInPath(tree *topology.Tree) bool {
	used := make([]bool, tree.Len())
	for _, i := range slices.Backward(tree.TopDown()) {
		if !used[i] && tree.Switch(i).Workers == 0 {
			continue
		}
		if !tree.InPath(i) {
			return false
		}
		if parent := tree.Parent(i); parent >= 0 {
			used[parent] = true
		}
	}
	return true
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
		if caveats := draw.Caveats(problem.Tree, plan); caveats != nil {
			note(cmd, "the congestion is "+digits.Four(plan.Congestion)+". "+strings.Join(caveats, " "))
		}
		return writePlan(w, plan)
	}
	return draw.Text(w, problem.Tree, plan, terminal(w) != nil && os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb")
}

// writePlan writes JSON with a link to a line, so that a million of them are never in memory as text.
func writePlan(w io.Writer, plan placement.Plan) error {
	links, hostLinks := plan.Links, plan.HostLinks
	plan.Links, plan.HostLinks = nil, nil
	head, err := json.MarshalIndent(plan, "", "  ")
	if err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	fmt.Fprintf(out, "%s", bytes.TrimSuffix(head, []byte("null\n}"))) // the links come last
	if err = writeLineByLine(out, links); err == nil && len(hostLinks) > 0 {
		fmt.Fprint(out, ",\n  \"host_links\": ")
		err = writeLineByLine(out, hostLinks)
	}
	fmt.Fprint(out, "\n}\n")
	return cmp.Or(err, out.Flush())
}

func writeLineByLine[T any](out *bufio.Writer, list []T) error {
	var line bytes.Buffer
	enc, separator := json.NewEncoder(&line), "["
	for i := range list {
		line.Reset()
		if err := enc.Encode(&list[i]); err != nil {
			return err
		}
		fmt.Fprintf(out, "%s\n    %s", separator, bytes.TrimSpace(line.Bytes()))
		separator = ","
	}
	fmt.Fprint(out, "\n  ]")
	return nil
}
