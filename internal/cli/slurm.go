package cli

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"syscall"
	"time"

	"github.com/spf13/cobra"
)

func slurmCommand(jobs []*cobra.Command) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "slurm",
		Short: "Run a job on the nodes of a Slurm allocation",
		Long: `Put "slurm" before any job command to run it inside sbatch or salloc. It takes
the tree from Slurm's topology, starts a worker on each node with srun, runs the
job, and stops them. The workers merge, as smc-stripes plans. With -k or another
strategy it also starts a proxy for each switch. Every node must have this program
and the inputs at the same paths.`,
		Example: `  salloc -N4 tributary slurm wordcount enwiki.xml.bz2 -o counts.tsv
  salloc -N4 tributary slurm exec srun python3 train.py`,
		Args: cobra.ArbitraryArgs,
		RunE: func(_ *cobra.Command, args []string) error {
			if len(args) == 0 {
				return usagef("name a job, such as wordcount, or exec")
			}
			return usagef("%q is neither a job, such as wordcount, nor exec", args[0])
		},
	}
	for _, job := range jobs {
		job.Hidden = true // each has its help page already
		cmd.AddCommand(job)
	}
	cmd.AddCommand(slurmExecCommand())
	return cmd
}

func belowSlurm(cmd *cobra.Command) bool {
	return cmd != nil && (cmd.Name() == "slurm" || belowSlurm(cmd.Parent()))
}

func slurmExecCommand() *cobra.Command {
	nodes := throwaway{slurm: true}
	cmd := &cobra.Command{
		Use:   "exec PROGRAM [ARG...]",
		Short: "Run any program while a cluster is up on the allocation",
		Long: `Start the cluster, run a program, stop the cluster, and end with the program's
exit status. Python ranks find the worker on their node by themselves. Commands
on this node find the cluster through TRIBUTARY_CLUSTER and TRIBUTARY_KEY_FILE.`,
		Example: `  tributary slurm exec srun python3 train.py
  tributary slurm exec sh -c 'tributary status && tributary bench allreduce'`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if _, err := exec.LookPath(args[0]); err != nil {
				return err
			}
			cfg, err := nodes.config(cmd)
			if err != nil {
				return err
			}
			cfg.WorkerFlags = []string{"--socket-dir=" + os.Getenv("TRIBUTARY_SOCKET_DIR")}
			c, err := nodes.start(cmd, cfg)
			if err != nil {
				return err
			}
			defer nodes.stop(c)
			keyFile, err := saveSecret("key", cfg.Key.Encode())
			if err != nil {
				return fmt.Errorf("cannot save the key for the program: %w", err)
			}
			defer os.Remove(keyFile)
			return runProgram(cmd, args, "TRIBUTARY_CLUSTER="+c.Coordinator().URL(), "TRIBUTARY_KEY_FILE="+keyFile)
		},
	}
	cmd.Flags().SetInterspersed(false)
	nodes.add(cmd)
	cmd.Flags().BoolVar(&nodes.noProxies, "no-proxies", false, "start only workers; proxies are for jobs with -k or one of the paper's strategies")
	return cmd
}

// runProgram runs the user's program in the foreground, and ends as it did.
func runProgram(cmd *cobra.Command, args []string, env ...string) error {
	program := exec.CommandContext(cmd.Context(), args[0], args[1:]...)
	program.Stdin, program.Stdout, program.Stderr = os.Stdin, os.Stdout, os.Stderr
	program.Env = append(os.Environ(), env...)
	program.Cancel = func() error { return program.Process.Signal(syscall.SIGTERM) }
	program.WaitDelay = 30 * time.Second // Slurm's own patience, by default
	err := program.Run()
	exit, ok := errors.AsType[*exec.ExitError](err)
	if !ok {
		return err
	}
	if status, ok := exit.Sys().(syscall.WaitStatus); ok && status.Signaled() {
		return exitError(128 + int(status.Signal()))
	}
	return exitError(exit.ExitCode())
}
