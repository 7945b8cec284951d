package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/tributary/tributary/cluster"
)

func tokenCommand() *cobra.Command {
	var (
		keyFile string
		cert    bool
	)
	cmd := &cobra.Command{
		Use:   "token --key-file FILE",
		Short: "Print the password of the HTTP API",
		Long: `Print the token that a browser, curl or Prometheus needs for a cluster with a key:
as a bearer token, or as the password with any user name. Commands take it with
--token-file. It allows watching, running and cancelling jobs, but not joining
the cluster. If standard output is a file, it is made private to its owner.`,
		Example: `  tributary token --key-file cluster.key > cluster.token
  tributary token --key-file cluster.key --cert > cluster.pem`,
		Args: cobra.NoArgs,
		PreRunE: func(cmd *cobra.Command, _ []string) error {
			return fromEnvironment(cmd.Flags(), "key-file")
		},
		RunE: func(cmd *cobra.Command, _ []string) error {
			key, err := cluster.ReadKey(keyFile)
			if err != nil {
				return err
			}
			if cert {
				_, err = cmd.OutOrStdout().Write(key.Certificate())
			} else {
				keepOutputPrivate()
				_, err = fmt.Fprintln(cmd.OutOrStdout(), key.Token())
			}
			return err
		},
	}
	addKeyFile(cmd, &keyFile)
	cmd.Flags().BoolVar(&cert, "cert", false, "print instead the certificate that verifies the coordinator, under the name \"tributary\"")
	_ = cmd.MarkFlagRequired("key-file")
	return cmd
}
