package cli

import (
	"strings"

	"github.com/spf13/cobra"
)

// explainUnknownCommands makes every command that only holds others answer a misspelt one alike.
// Left alone, cobra spreads its answer over several lines, blames the flags that follow, or succeeds.
func explainUnknownCommands(root *cobra.Command) {
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd()
	if completion, _, err := root.Find([]string{"completion"}); err == nil {
		completion.Example = "  source <(tributary completion bash)"
		for _, shell := range completion.Commands() {
			shell.Example = "  " + shell.CommandPath() + " > tributary." + shell.Name()
		}
	}
	for _, cmd := range append([]*cobra.Command{root}, root.Commands()...) {
		switch {
		case cmd.Name() == "help":
			cmd.Example, cmd.Args = "  tributary help wordcount", knownTopic
		case cmd.HasSubCommands() && !belowSlurm(cmd): // whose jobs are hidden, so it has its own answer
			cmd.Args, cmd.SuggestionsMinimumDistance = knownCommand, 2
			cmd.SetFlagErrorFunc(blameCommandFirst)
			if !cmd.Runnable() { // or Args is never called
				cmd.RunE = func(cmd *cobra.Command, _ []string) error { return cmd.Help() }
			}
		}
	}
}

// knownCommand gets as args whatever matched none of cmd's commands.
func knownCommand(cmd *cobra.Command, args []string) error {
	if len(args) == 0 {
		return nil
	}
	if near := cmd.SuggestionsFor(args[0]); len(near) > 0 {
		return usagef("unknown command %q: did you mean %s?", args[0], strings.Join(near, " or "))
	}
	return usagef("unknown command %q", args[0])
}

func knownTopic(help *cobra.Command, args []string) error {
	cmd, rest, err := help.Root().Find(args)
	if err != nil || !cmd.HasSubCommands() {
		return err
	}
	return knownCommand(cmd, rest)
}

func blameCommandFirst(cmd *cobra.Command, err error) error {
	if before := cmd.Flags().Args(); cmd.HasSubCommands() && len(before) > 0 {
		return knownCommand(cmd, before)
	}
	return err
}
