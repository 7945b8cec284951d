package cli

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/dustin/go-humanize/english"
	"github.com/spf13/cobra"

	"github.com/tributary/tributary/internal/jobs/vectorbench"
	"github.com/tributary/tributary/runtime"
)

func benchCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "bench",
		Short:   "Time a cluster",
		Example: "  tributary bench allreduce --size 16MiB --rounds 10",
		Args:    cobra.NoArgs,
		RunE:    func(*cobra.Command, []string) error { return usagef("name a benchmark: allreduce") },
	}
	cmd.AddCommand(benchAllreduceCommand())
	return cmd
}

type benchRun struct {
	job          jobFlags
	options      vectorbench.Options
	size         string
	chunkSize    string
	each, asJSON bool

	seconds []float64
	workers int
}

func benchAllreduceCommand() *cobra.Command {
	var b benchRun
	cmd := &cobra.Command{
		Use:   "allreduce",
		Short: "Time the sum of a float32 vector from every worker",
		Long: `Bench allreduce sums a vector from every worker, round after round.

A round lasts from when the workers are let go until the last has the whole sum.
Every worker checks every sum, outside that time.`,
		Example: `  tributary bench allreduce --size 16MiB --rounds 10 --topology example -k 2
  tributary bench allreduce --rounds 0 --each --cluster http://127.0.0.1:7980`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return b.run(cmd) },
	}
	flags := cmd.Flags()
	flags.StringVar(&b.size, "size", "16MiB", "`BYTES` in each worker's vector")
	flags.IntVar(&b.options.Rounds, "rounds", 10, "time `N` rounds; 0 goes on until Ctrl-C")
	flags.IntVar(&b.options.Warmup, "warmup", 1, "run `N` rounds before those")
	flags.StringVar(&b.chunkSize, "chunk-size", "0", "`BYTES` in a chunk; 0 leaves it to the coordinator")
	flags.BoolVar(&b.each, "each", false, "print each round's time as it ends")
	flags.BoolVar(&b.asJSON, "json", false, "print JSON, one object on a line")
	addVectorFlags(cmd, &b.job, &b.options.Precision)
	return cmd
}

func (b *benchRun) run(cmd *cobra.Command) (err error) {
	if b.options.Bytes, err = parseBytes("size", b.size); err != nil {
		return err
	}
	chunkSize, err := parseBytes("chunk-size", b.chunkSize)
	if err != nil {
		return err
	}
	if err := b.options.Check(); err != nil {
		return usageError{err}
	}
	if b.options.Rounds == 0 && b.job.report != "" {
		return usagef("--report needs a job that finishes: give --rounds a number above 0")
	}
	out := cmd.OutOrStdout()
	spec, stream := vectorbench.Job(b.options, func(r vectorbench.Round) error { return b.add(out, r) })
	spec.ChunkSize = int(chunkSize)
	report, err := b.runUntilStopped(cmd, spec, stream)
	if stopped := context.Cause(cmd.Context()); stopped != nil {
		if b.options.Rounds == 0 && len(b.seconds) > 0 {
			return b.summarize(out) // Ctrl-C is how such a run ends
		}
		return stopped
	}
	if err != nil {
		return err
	}
	if err := b.summarize(out); err != nil {
		return err
	}
	return b.job.finish(cmd, report)
}

// runUntilStopped lets a signal end the job after its round, so that the cluster does not record
// a failure. It waits only briefly for that, and not at all for a cluster that ends with the job.
func (b *benchRun) runUntilStopped(cmd *cobra.Command, spec runtime.Spec, stream runtime.Stream) (*runtime.Report, error) {
	const patience = 5 * time.Second
	if b.job.url == "" {
		return b.job.run(cmd, spec, stream)
	}
	signalled := cmd.Context()
	ctx, giveUp := context.WithCancel(context.WithoutCancel(signalled))
	defer giveUp()
	input, stop := io.Pipe()
	defer stop.Close()
	defer context.AfterFunc(signalled, func() {
		time.AfterFunc(patience, giveUp)
		_, _ = stop.Write([]byte{1})
		stop.Close()
	})()
	stream.Input = input
	cmd.SetContext(ctx)
	defer cmd.SetContext(signalled)
	return b.job.run(cmd, spec, stream)
}

func (b *benchRun) add(out io.Writer, r vectorbench.Round) (err error) {
	b.seconds, b.workers = append(b.seconds, r.Seconds), r.Workers
	switch {
	case b.each && b.asJSON:
		err = json.NewEncoder(out).Encode(r)
	case b.each:
		_, err = fmt.Fprintf(out, "round %d: %s\n", r.Number, formatSeconds(r.Seconds))
	}
	return err
}

func (b *benchRun) summarize(out io.Writer) error {
	sorted := slices.Sorted(slices.Values(b.seconds))
	n := len(sorted)
	median, least, most := (sorted[(n-1)/2]+sorted[n/2])/2, sorted[0], sorted[n-1]
	if b.asJSON {
		return json.NewEncoder(out).Encode(map[string]any{
			"median_seconds": median, "min_seconds": least, "max_seconds": most, "round_seconds": b.seconds,
			"bytes": b.options.Bytes, "workers": b.workers, "precision": b.options.Precision,
		})
	}
	_, err := fmt.Fprintf(out, "%s from each of %s: median %s (%s to %s over %s), %s/s\n",
		humanize.IBytes(uint64(b.options.Bytes)), english.Plural(b.workers, "worker", ""), formatSeconds(median), formatSeconds(least), formatSeconds(most),
		english.Plural(n, "round", ""), humanize.IBytes(uint64(float64(b.options.Bytes)/median)))
	return err
}

func formatSeconds(s float64) string {
	if s < 0.9995 {
		return fmt.Sprintf("%.3g ms", s*1000)
	}
	return fmt.Sprintf("%.2f s", s)
}
