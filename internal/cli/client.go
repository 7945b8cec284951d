package cli

import (
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/tributary/tributary/runtime"
)

const (
	defaultGossip = "127.0.0.1:7946"
	defaultHTTP   = "127.0.0.1:7980"
)

// clusterFlags say how to reach a cluster that is already up.
type clusterFlags struct {
	url, keyFile, tokenFile string
}

func (c *clusterFlags) add(cmd *cobra.Command) {
	cmd.Flags().StringVar(&c.url, "cluster", "http://"+defaultHTTP, "the coordinator's `URL`")
	addKeyFile(cmd, &c.keyFile)
	addTokenFile(cmd, &c.tokenFile)
	cmd.PreRunE = func(cmd *cobra.Command, _ []string) error {
		if err := fromEnvironment(cmd.Flags(), "cluster"); err != nil {
			return err
		}
		return chooseSecret(cmd.Flags())
	}
}

func addTokenFile(cmd *cobra.Command, path *string) {
	cmd.Flags().StringVar(path, "token-file", "", "`FILE` with what 'tributary token' prints, in place of the key")
}

// chooseSecret leaves at most one of --key-file and --token-file set. The command line goes before the environment.
func chooseSecret(flags *pflag.FlagSet) error {
	for _, name := range []string{"key-file", "token-file"} {
		switch key, token := flags.Changed("key-file"), flags.Changed("token-file"); {
		case key && token:
			return usagef("give either --key-file or --token-file, not both")
		case key || token:
			return nil
		}
		if err := fromEnvironment(flags, name); err != nil {
			return err
		}
	}
	return nil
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
	if c.tokenFile == "" {
		return client, nil
	}
	token, err := readToken(c.tokenFile)
	if err != nil {
		return nil, fmt.Errorf("cannot read the token: %w", err)
	}
	if client, err = runtime.NewTokenClient(c.url, token); err != nil {
		return nil, fmt.Errorf("%s: %w", c.tokenFile, err)
	}
	return client, nil
}

func readToken(path string) (string, error) {
	if _, err := runtime.NewTokenClient("", path); err == nil {
		return "", usagef("the file's name is itself a token: save the token in a file, and name that")
	}
	f, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer f.Close()
	text, err := io.ReadAll(io.LimitReader(f, 4096))
	return string(text), err
}
