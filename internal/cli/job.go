package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"sync/atomic"
	"time"

	"github.com/spf13/cobra"

	"github.com/tributary/tributary/internal/base/atomicfile"
	"github.com/tributary/tributary/internal/display/web"
	"github.com/tributary/tributary/placement"
	"github.com/tributary/tributary/runtime"
)

// jobFlags are what every job command takes, and the one path by which jobs run.
type jobFlags struct {
	throwaway
	url            string
	tokenFile      string
	requireWorkers int
	k              int
	strategy       string
	adaptive       bool
	timeout        time.Duration
	window         string
	report         string
	quiet          bool

	bar *progressBar // nil unless there is a terminal to draw it on
}

func (j *jobFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.IntVarP(&j.k, "k", "k", 0, "use at most `N` aggregators (default no limit)")
	flags.StringVar(&j.strategy, "strategy", "", "`NAME` of the way to choose them: "+strings.Join(placement.Strategies(), ", ")+
		" (default smc with -k or with proxies in path, and otherwise smc-stripes)")
	flags.BoolVar(&j.adaptive, "adaptive", false, "move the aggregators when a link proves slower than its declared rate")
	flags.DurationVar(&j.timeout, "timeout", 0, "fail if the job takes longer than `DURATION`, such as 10m")
	flags.IntVar(&j.requireWorkers, "require-workers", 0, "wait until the cluster has `N` workers, for no longer than --timeout")
	flags.StringVar(&j.window, "window", "0", "on long links, let each worker have at most `BYTES` under way; 0 is 64MiB")
	flags.StringVar(&j.report, "report", "", "write the plan and what each link carried to `FILE`: a page if it ends in .html, or else JSON")
	flags.BoolVarP(&j.quiet, "quiet", "q", false, "show neither progress nor the table of links")
	flags.StringVar(&j.url, "cluster", "", "run on the cluster that is up at `URL`, instead of starting one")
	j.throwaway.add(cmd)
	addTokenFile(cmd, &j.tokenFile)
	completeWith(cmd, "strategy", placement.Strategies()...)
	cmd.PreRunE = j.prepare
}

// prepare finds mistakes in the flags before any work starts.
func (j *jobFlags) prepare(cmd *cobra.Command, inputs []string) error {
	flags := cmd.Flags()
	j.slurm = belowSlurm(cmd)
	j.noProxies = j.strategy == placement.SMCStripes || j.strategy == "" && !flags.Changed("k")
	if !j.slurm && j.treeFile == "" && j.http == "" && !j.shape {
		if err := fromEnvironment(flags, "cluster"); err != nil {
			return err
		}
	}
	if j.url != "" {
		if err := chooseSecret(flags); err != nil {
			return err
		}
		for _, name := range []string{"topology", "http", "shape"} {
			if flags.Changed(name) {
				return usagef("--%s is for a cluster that the job starts, so it cannot go with --cluster", name)
			}
		}
	}
	switch {
	case j.slurm && j.url != "":
		return usagef("a job under Slurm starts its own cluster: leave out --cluster")
	case j.url == "" && j.tokenFile != "":
		return usagef("--token-file is for a cluster that is already up: name it with --cluster")
	case j.requireWorkers < 0:
		return usagef("--require-workers cannot be negative")
	case j.k < 0:
		return usagef("-k is %d: give 0 or more, or leave it out for no limit", j.k)
	case j.timeout < 0:
		return usagef("--timeout cannot be negative")
	case !j.quiet:
		j.bar = newProgressBar(cmd)
	}
	return cmp.Or(placement.CheckStrategy(cmp.Or(j.strategy, "smc")),
		refuseOverwrite(cmd, "output", nil, "topology", "key-file", "token-file"),
		refuseOverwrite(cmd, "report", inputs, "topology", "key-file", "token-file", "output", "checkpoint"))
}

// local reports whether the workers are on this machine, and so see the same files from the same folder.
func (j *jobFlags) local() bool { return j.url == "" && !j.slurm }

// run starts or reaches the cluster, runs the job as the flags say, and stops what it started.
func (j *jobFlags) run(cmd *cobra.Command, spec runtime.Spec, stream runtime.Stream) (*runtime.Report, error) {
	if j.report != "" && j.report != standardStream {
		if err := atomicfile.Check(j.report); err != nil {
			return nil, err
		}
	}
	window, err := parseBytes("window", j.window)
	if err != nil {
		return nil, err
	}
	spec.Strategy, spec.Adaptive, spec.Timeout, spec.Window = j.strategy, j.adaptive, j.timeout, int(window)
	spec.RequireWorkers = j.requireWorkers
	if cmd.Flags().Changed("k") {
		spec.K = &j.k
	}
	if j.bar != nil {
		j.bar.start()
		defer j.bar.stop()
		stream.Progress = j.bar.tee(stream.Progress)
	} else if !j.quiet {
		stream.Progress = noteWaiting(cmd, stream.Progress)
	}
	client, stop, err := j.connect(cmd)
	if err != nil {
		return nil, err
	}
	defer stop()
	if j.url != "" {
		return runOrCancel(cmd.Context(), client, spec, stream)
	}
	return client.Run(cmd.Context(), spec, stream)
}

// noteWaiting says in plain lines that a job lacks workers, and then calls next if there is one.
func noteWaiting(cmd *cobra.Command, next func(runtime.Progress)) func(runtime.Progress) {
	var last runtime.Progress
	return func(now runtime.Progress) {
		if now.Stage == runtime.WaitingForWorkers && now != last {
			note(cmd, fmt.Sprintf("%s: %d of %d have joined", now.Stage, now.Done, now.Total))
		}
		if last = now; next != nil {
			next(now)
		}
	}
}

// runOrCancel cancels the job when ctx ends, so that the cluster does not record Ctrl-C as a failure.
func runOrCancel(ctx context.Context, client *runtime.Client, spec runtime.Spec, stream runtime.Stream) (*runtime.Report, error) {
	running, hangUp := context.WithCancel(context.WithoutCancel(ctx))
	defer hangUp()
	var id atomic.Int64
	stream.Accepted = func(job int) { id.Store(int64(job)) }
	defer context.AfterFunc(ctx, func() {
		defer hangUp()
		if job := int(id.Load()); job != 0 {
			moment, stop := context.WithTimeout(running, time.Second)
			defer stop()
			_ = client.Cancel(moment, job) // hanging up ends the job too
		}
	})()
	return client.Run(running, spec, stream)
}

func (j *jobFlags) connect(cmd *cobra.Command) (client *runtime.Client, stop func(), err error) {
	if j.url != "" {
		client, err = (&clusterFlags{j.url, j.keyFile, j.tokenFile}).client()
		return client, func() {}, err
	}
	cfg, err := j.config(cmd)
	if err != nil {
		return nil, nil, err
	}
	if have := cfg.Tree.Workers(); j.requireWorkers > have {
		return nil, nil, fmt.Errorf("--require-workers is %d, but the cluster that this job starts has only %d", j.requireWorkers, have)
	}
	c, err := j.start(cmd, cfg)
	if err != nil {
		return nil, nil, err
	}
	return c.Client(), func() { j.stop(c) }, nil
}

// finish writes --report and the table of links. Call it once the job's own output is written.
func (j *jobFlags) finish(cmd *cobra.Command, report *runtime.Report) error {
	if !j.quiet {
		writeLinks(cmd.ErrOrStderr(), report)
	}
	if j.report == "" {
		return nil
	}
	return writeOutput(cmd, j.report, func(w io.Writer) error {
		if ext := strings.ToLower(filepath.Ext(j.report)); ext == ".html" || ext == ".htm" {
			return web.WriteReport(w, report)
		}
		return writeJSON(w, report)
	})
}
