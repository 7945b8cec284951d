// Package cli is the tributary command: flags in, text out, one file per command.
package cli

import (
	"errors"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/tributary/tributary/internal/base/printable"
)

// Exit statuses.
const (
	exitDone   = 0
	exitFailed = 1
	exitUsage  = 2
)

// Main runs the command that the process's arguments name and returns its exit status.
func Main() int {
	ctx, stop := untilSignal()
	defer stop()
	// A closed pipe becomes an error from Write, so that deferred clean-ups run.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)

	root := Root()
	running := false
	markRunning(root, &running)
	cmd, err := root.ExecuteContextC(ctx)

	var usage usageError
	var status exitError
	switch {
	case err == nil, errors.Is(err, errReaderLeft):
		return exitDone
	case errors.As(err, &status):
		return int(status)
	case !running, errors.As(err, &usage):
		complain(fmt.Sprintf("%v (see '%s --help')", strings.Join(strings.Fields(err.Error()), " "), cmd.CommandPath()))
		return exitUsage
	case ctx.Err() != nil:
		complain("interrupted")
	default:
		complain(err.Error())
	}
	return exitFailed
}

// Root returns the tree of commands.
func Root() *cobra.Command {
	root := &cobra.Command{
		Use:   "tributary",
		Short: "Count words and sum gradients through a tree of merging proxies",
		Example: `  tributary wordcount enwiki.xml.bz2 -o counts.tsv
  tributary place --topology example -k 2`,
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetOut(stdout{os.Stdout})
	addGroup(root, "jobs", "Jobs:", jobCommands()...)
	addGroup(root, "cluster", "Cluster:",
		upCommand(),
		slurmCommand(jobCommands()),
		coordinatorCommand(),
		proxyCommand(),
		workerCommand(),
		statusCommand(),
		topCommand(),
		cancelCommand(),
		keygenCommand(),
		tokenCommand(),
	)

	addGroup(root, "planning", "Planning:", probeCommand(), placeCommand(), topologyCommand(), experimentCommand())

	root.AddCommand(versionCommand(), hostCommand())
	explainUnknownCommands(root)
	return root
}

func jobCommands() []*cobra.Command {
	return []*cobra.Command{wordcountCommand(), allreduceCommand(), trainCommand(), benchCommand()}
}

func addGroup(root *cobra.Command, id, title string, commands ...*cobra.Command) {
	root.AddGroup(&cobra.Group{ID: id, Title: title})
	for _, cmd := range commands {
		cmd.GroupID = id
		root.AddCommand(cmd)
	}
}

// markRunning sets *running once a command's own code starts. Any error before that is one of usage.
func markRunning(cmd *cobra.Command, running *bool) {
	if run := cmd.RunE; run != nil {
		cmd.RunE = func(cmd *cobra.Command, args []string) error {
			*running = true
			return run(cmd, args)
		}
	}
	for _, sub := range cmd.Commands() {
		markRunning(sub, running)
	}
}

func complain(message string) {
	fmt.Fprintln(os.Stderr, "tributary:", printable.Line(message))
}

// An exitError ends a command that has already said what went wrong.
type exitError int

func (s exitError) Error() string { return fmt.Sprint("exit status ", int(s)) }

// A usageError is a mistake on the command line, as opposed to a failure of the work.
type usageError struct{ error }

func usagef(format string, args ...any) error {
	return usageError{fmt.Errorf(format, args...)}
}
