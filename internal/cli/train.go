package cli

import (
	"io"

	"github.com/spf13/cobra"

	"github.com/tributary/tributary/apps/paramserver"
	"github.com/tributary/tributary/internal/jobs/train"
)

type trainRun struct {
	job            jobFlags
	options        train.Options
	optimizer      string
	rate, momentum float64
	minWorkers     int
	asJSON         bool
}

func trainCommand() *cobra.Command {
	t := trainRun{options: train.Defaults()}
	cmd := &cobra.Command{
		Use:   "train",
		Short: "Train a small image classifier through the parameter server",
		Long: `Train fits a 784-128-10 network to images of 28 by 28 pixels. Each worker learns
from its share, gradients are summed on their way up the tree, and the
coordinator sends the new parameters down.

With --checkpoint, the same command takes up a run where it was stopped.`,
		Example: `  tributary train
  tributary train --data /usr/share/datasets/fashion-mnist --checkpoint model.safetensors`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return t.run(cmd) },
	}
	flags, o := cmd.Flags(), &t.options
	flags.StringVar(&o.Data, "data", "", "`DIR` with the four IDX files of MNIST or Fashion-MNIST (default a generated set)")
	flags.IntVar(&o.Epochs, "epochs", o.Epochs, "train until `N` epochs are done, counting those in the checkpoint")
	flags.IntVar(&o.Batch, "batch", o.Batch, "`N` examples in a step, over all workers")
	flags.Uint64Var(&o.Seed, "seed", o.Seed, "`N` that decides the first weights and the order of examples")
	flags.StringVar(&t.optimizer, "optimizer", "adam", "`NAME` of the rule for a step: adam or sgd")
	flags.Float64Var(&t.rate, "learning-rate", 0, "`RATE` of learning (default 0.001 for adam, 0.05 for sgd)")
	flags.Float64Var(&t.momentum, "momentum", 0.9, "`SHARE` of the momentum that a step keeps")
	flags.StringVar(&o.Checkpoint, "checkpoint", "", "save the model to `FILE` as safetensors, and resume from it if it exists")
	flags.IntVar(&o.SaveEvery, "checkpoint-every", 0, "save after every `N` steps (default every epoch)")
	flags.IntVar(&t.minWorkers, "min-workers", 0, "go on while `N` workers are left, and let new ones replace the lost (default all)")
	flags.BoolVar(&t.asJSON, "json", false, "print the result as JSON")
	completeWith(cmd, "optimizer", "adam", "sgd")
	addVectorFlags(cmd, &t.job, &o.Precision)
	return cmd
}

func (t *trainRun) run(cmd *cobra.Command) error {
	if err := t.check(cmd); err != nil {
		return usageError{err}
	}
	log := trainLog{results: cmd.OutOrStdout(), progress: cmd.ErrOrStderr(), options: t.options}
	if t.job.quiet {
		log.progress = io.Discard
	}
	if t.asJSON {
		log.results = log.progress
	}
	spec, stream, err := train.Job(t.options, train.Hooks{Start: log.start, Step: log.step, Epoch: log.epoch})
	if err != nil {
		return err
	}
	spec.MinSize, spec.Replace = t.minWorkers, t.minWorkers > 0
	report, err := t.job.run(cmd, spec, stream)
	if err != nil {
		return err
	}
	if t.asJSON {
		if err := log.writeJSON(cmd.OutOrStdout()); err != nil {
			return err
		}
	}
	return t.job.finish(cmd, report)
}

// check completes the options from the flags, and finds mistakes in them.
func (t *trainRun) check(cmd *cobra.Command) error {
	o := &t.options.Optimizer
	if t.optimizer == "sgd" {
		*o = paramserver.SGD(0.05, t.momentum)
	}
	o.Name, o.Momentum = t.optimizer, t.momentum
	if cmd.Flags().Changed("learning-rate") {
		o.Rate = t.rate
	}
	switch {
	case t.minWorkers < 0:
		return usagef("--min-workers cannot be negative")
	case cmd.Flags().Changed("data") && t.options.Data == "":
		return usagef("--data is empty: name a folder, or leave it out for the generated set")
	case t.options.SaveEvery != 0 && t.options.Checkpoint == "":
		return usagef("--checkpoint-every needs --checkpoint")
	}
	return t.options.Check()
}
