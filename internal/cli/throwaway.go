package cli

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	goruntime "runtime"

	"github.com/dustin/go-humanize/english"
	"github.com/spf13/cobra"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/internal/launch/local"
	"github.com/tributary/tributary/internal/launch/slurm"
	"github.com/tributary/tributary/topology"
)

// A throwaway is a cluster that is started for one command.
type throwaway struct {
	treeFile string
	http     string
	keyFile  string
	shape    bool

	workers    int    // how many the job needs, or 0 for any number
	slurm      bool   // on the nodes of the allocation, instead of this machine
	noProxies  bool   // under Slurm: whether no job will need any
	savedToken string // a file to remove when the cluster stops
}

func (t *throwaway) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&t.treeFile, "topology", "", "start this tree: a `FILE`, or \"example\" (default one that fits this machine, or Slurm's)")
	flags.StringVar(&t.http, "http", "", "serve the status page at `ADDR` meanwhile, such as "+defaultHTTP)
	flags.BoolVar(&t.shape, "shape", false, shapeUsage)
	addKeyFile(cmd, &t.keyFile)
}

func (t *throwaway) start(cmd *cobra.Command, cfg local.Config) (c *local.Cluster, err error) {
	if t.workers > 0 && t.workers != cfg.Tree.Workers() {
		return nil, fmt.Errorf("the job has input for %s, but the topology has %d: the numbers must match",
			english.Plural(t.workers, "worker", ""), cfg.Tree.Workers())
	}
	if cfg.Tree.Workers() == 0 {
		return nil, fmt.Errorf("the topology %s has no workers: give a switch \"workers\" or \"hosts\"", t.treeFile)
	}
	if t.slurm {
		c, err = slurm.Start(cmd.Context(), cfg, !t.noProxies)
	} else {
		c, err = local.Start(cmd.Context(), cfg)
	}
	if err == nil {
		t.announce(cmd, c, cfg.Key)
	}
	return c, err
}

// config always has a key, since the workers read whatever the user can, and other users can reach loopback.
func (t *throwaway) config(cmd *cobra.Command) (local.Config, error) {
	key, err := readKey(t.keyFile)
	if err != nil {
		return local.Config{}, err
	}
	cfg := local.Config{Apps: apps, DataDir: local.Anywhere, Shape: t.shape, Key: cmp.Or(key, cluster.NewKey()), HTTP: t.http}
	if t.http != "" {
		cfg.Site = site
	}
	cfg.Tree, err = t.tree(cmd)
	return cfg, err
}

func (t *throwaway) tree(cmd *cobra.Command) (tree *topology.Tree, err error) {
	if t.treeFile != "" {
		if tree, err = loadTopology(cmd, t.treeFile); err != nil {
			return nil, err
		}
	}
	switch {
	case t.slurm:
		return slurm.Tree(cmd.Context(), tree, func(text string) { note(cmd, text) })
	case tree != nil:
		return tree, nil
	case t.workers == 1:
		return topology.New([]topology.Switch{{Name: "s0", Rate: 1, Workers: 1, Capacity: topology.Unlimited}})
	}
	return topology.Default(cmp.Or(t.workers, goruntime.GOMAXPROCS(0))), nil
}

// announce says how to open the page. It shows the token only of a key that ends with this command.
func (t *throwaway) announce(cmd *cobra.Command, c *local.Cluster, key *cluster.Key) {
	if t.http == "" {
		return
	}
	password := key.Token()
	if t.keyFile != "" {
		password = "what 'tributary token' prints"
	}
	fmt.Fprintf(cmd.ErrOrStderr(), "Watch at %s with any user name and this password:\n%s\n", c.Coordinator().URL(), password)
	if t.keyFile == "" {
		var err error
		if t.savedToken, err = saveSecret("token", password); err == nil {
			fmt.Fprintf(cmd.ErrOrStderr(), "or with: tributary top --cluster %s --token-file %s\n", c.Coordinator().URL(), t.savedToken)
		}
	}
}

// stop undoes start.
func (t *throwaway) stop(c *local.Cluster) {
	if c.Close(); t.savedToken != "" {
		_ = os.Remove(t.savedToken)
	}
}

// saveSecret writes a temporary file that only its owner can read.
func saveSecret(kind, secret string) (path string, err error) {
	f, err := os.CreateTemp("", "tributary-*."+kind)
	if err != nil {
		return "", err
	}
	_, err = fmt.Fprintln(f, secret)
	if err = errors.Join(err, f.Close()); err != nil {
		_ = os.Remove(f.Name())
		return "", err
	}
	return f.Name(), nil
}
