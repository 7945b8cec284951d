package cli

import (
	"github.com/spf13/cobra"

	"github.com/tributary/tributary/runtime"
)

const (
	defaultGossip = "127.0.0.1:7946"
	defaultHTTP   = "127.0.0.1:7980"
)

// clusterFlags say how to reach a cluster that is already up.
type clusterFlags struct {
	url, keyFile string
}

func (c *clusterFlags) add(cmd *cobra.Command) {
	cmd.Flags().StringVar(&c.url, "cluster", "http://"+defaultHTTP, "the coordinator's `URL`")
	addKeyFile(cmd, &c.keyFile)
	cmd.PreRunE = func(cmd *cobra.Command, _ []string) error {
		return fromEnvironment(cmd.Flags(), "cluster", "key-file")
	}
}

func (c *clusterFlags) client() (*runtime.Client, error) {
	key, err := readKey(c.keyFile)
	if err != nil {
		return nil, err
	}
	client, err := runtime.NewClient(c.url, key)
	if err != nil {
		return nil, usagef("--cluster: %w", err)
	}
	return client, nil
}
