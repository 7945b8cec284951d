package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/tributary/tributary/internal/printable"
	"github.com/tributary/tributary/topology"
)

// loadTopology reads the value of a --topology flag, and tells the user what had to be decided to make a tree of it.
func loadTopology(cmd *cobra.Command, fileOrName string) (*topology.Tree, error) {
	tree, notes, err := topology.Load(fileOrName)
	if err != nil {
		return nil, err
	}
	for _, text := range notes {
		note(cmd, text)
	}
	return tree, nil
}

func note(cmd *cobra.Command, text string) {
	fmt.Fprintln(cmd.ErrOrStderr(), "note:", printable.Line(text))
}
