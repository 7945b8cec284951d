package cli

import (
	"cmp"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/tributary/tributary/internal/base/atomicfile"
	"github.com/tributary/tributary/internal/base/digits"
	"github.com/tributary/tributary/internal/base/listing"
	"github.com/tributary/tributary/internal/base/printable"
	"github.com/tributary/tributary/runtime"
	"github.com/tributary/tributary/topology"
)

type probeFlags struct {
	target   clusterFlags
	output   topologyOutput
	report   string
	discover bool
	maxTime  time.Duration
	maxBytes string
}

func probeCommand() *cobra.Command {
	var p probeFlags
	cmd := &cobra.Command{
		Use:   "probe",
		Short: "Measure a live cluster's network, and write its topology",
		Long: `Measure a live cluster's network, and write its topology. The members fill each
other's links for half a second at a time, so run it while the network is quiet.

If the coordinator has a tree, the probe fills in its rates. Otherwise it finds
sites by their round trips, and racks by the links that their hosts share.`,
		Example: `  tributary probe -o network.yaml
  tributary probe --cluster https://head:7980 --key-file cluster.key --json`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return p.run(cmd) },
	}
	p.target.add(cmd)
	p.output.add(cmd)
	cmd.Flags().StringVar(&p.report, "report", "", "write every link's figures to `FILE`, as JSON")
	cmd.Flags().BoolVar(&p.discover, "discover", false, "find the switches anew, though the coordinator has a tree")
	cmd.Flags().DurationVar(&p.maxTime, "max-time", runtime.DefaultProbeTime, "stop after this `TIME`, and report what is known")
	cmd.Flags().StringVar(&p.maxBytes, "max-bytes", "500GB", "likewise, once any host has sent this `SIZE`")
	return cmd
}

func (p *probeFlags) run(cmd *cobra.Command) error {
	maxBytes, err := parseBytes("max-bytes", p.maxBytes)
	if err != nil {
		return err
	}
	if maxBytes == 0 || p.maxTime <= 0 {
		return usagef("--max-time and --max-bytes must be above 0")
	}
	if err := checkProbeFiles(cmd); err != nil {
		return err
	}
	client, err := p.target.client()
	if err != nil {
		return err
	}
	progress, stop := probeProgress(cmd, fmt.Sprintf("Probing for at most %v, and %s from each host.", p.maxTime, humanize.Bytes(uint64(maxBytes))))
	report, err := client.Probe(cmd.Context(), runtime.ProbeSpec{Discover: p.discover, MaxSeconds: p.maxTime.Seconds(), MaxBytes: maxBytes}, progress)
	if stop(); err != nil {
		return err
	}
	tree, _, err := topology.Parse("the coordinator's answer", report.Topology)
	if err != nil {
		return err
	}
	writeProbed(cmd.ErrOrStderr(), report)
	for _, text := range report.Notes {
		note(cmd, text)
	}
	if err := p.output.write(cmd, tree); err != nil || p.report == "" {
		return err
	}
	return writeOutput(cmd, p.report, func(w io.Writer) error { return writeJSON(w, report) })
}

// checkProbeFiles refuses, before anything is measured, a file that could not or should not be written.
func checkProbeFiles(cmd *cobra.Command) error {
	err := cmp.Or(refuseOverwrite(cmd, "output", nil, "key-file", "token-file"), refuseOverwrite(cmd, "report", nil, "key-file", "token-file", "output"))
	for _, flag := range []string{"output", "report"} {
		if name := flagValue(cmd, flag); err == nil && name != "" && name != standardStream {
			err = atomicfile.Check(name)
		}
	}
	return err
}

// probeProgress shows a bar on a terminal, and otherwise a line for each stage. The opening line comes first.
func probeProgress(cmd *cobra.Command, opening string) (progress func(runtime.Progress), stop func()) {
	bar, stage := newProgressBar(cmd), ""
	progress = func(now runtime.Progress) {
		if stage == "" {
			fmt.Fprintln(cmd.ErrOrStderr(), opening)
		}
		if bar == nil && now.Stage != stage {
			fmt.Fprintln(cmd.ErrOrStderr(), printable.Line(now.Stage))
		}
		stage = now.Stage
	}
	if bar == nil {
		return progress, func() {}
	}
	bar.start()
	return bar.tee(progress), bar.stop
}

// mostProbedHosts is how many the table lists. The report has all.
const mostProbedHosts = 64

func writeProbed(w io.Writer, r *runtime.ProbeReport) {
	hosts := map[string][]runtime.ProbedLink{}
	for _, h := range r.Hosts {
		hosts[h.Parent] = append(hosts[h.Parent], h)
	}
	fmt.Fprintln(w)
	table, marks := newTable(w, "LINK", "TO", "UP", "DOWN", "ROUND TRIP", "RATE"), map[string]bool{}
	row := func(name string, l runtime.ProbedLink) {
		if l.Rate == 0 {
			table.row(name, cmp.Or(l.Parent, "-"), "-", "-", "-", "not measured")
			return
		}
		marks[l.Proof] = true
		table.row(name, cmp.Or(l.Parent, "-"), digits.Rate(l.Up), digits.Rate(l.Down), digits.Three(l.RoundTripSeconds*1000)+" ms", strings.ReplaceAll(l.Proof, "_", " "))
	}
	for _, s := range r.Switches {
		row(s.Name, s)
		own := hosts[s.Name]
		if len(r.Hosts) > mostProbedHosts && len(own) > 1 {
			slowest := own[0]
			for _, h := range own {
				if h.Rate < slowest.Rate {
					slowest = h
				}
			}
			row(fmt.Sprintf("  %s, slowest of %d", slowest.Members[0], len(own)), slowest)
			continue
		}
		for _, h := range own {
			row("  "+listing.Phrase(h.Members), h)
		}
	}
	table.flush()
	fmt.Fprintln(w)
	if marks["shared"] {
		fmt.Fprintln(w, "shared: another link always carried the same traffic, and one of the two may be faster")
	}
	if marks["at_least"] {
		fmt.Fprintln(w, "at least: other links were full first")
	}
	fmt.Fprintf(w, "%d hosts, %d experiments, %s in %.1f s\n", len(r.Hosts), r.Experiments, humanize.Bytes(uint64(r.Bytes)), r.Seconds)
}
