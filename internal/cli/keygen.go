package cli

import (
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/tributary/tributary/cluster"
)

func keygenCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "keygen",
		Short: "Print a new cluster key",
		Long: `Print a new cluster key. Give the same file to every daemon and client with
--key-file. If standard output is a file, it is made private to its owner.`,
		Example: "  tributary keygen > cluster.key",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			keepOutputPrivate()
			_, err := fmt.Fprintln(cmd.OutOrStdout(), cluster.NewKey().Encode())
			return err
		},
	}
}

func keepOutputPrivate() {
	if info, err := os.Stdout.Stat(); err == nil && info.Mode().IsRegular() {
		_ = os.Stdout.Chmod(0o600) // some file systems have no modes
	}
}
