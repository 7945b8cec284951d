package cli

import (
	"fmt"
	"math"
	"strconv"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/topology"
)

// This file has the flags that several commands take.

func completeWith(cmd *cobra.Command, flag string, values ...string) {
	_ = cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(values, cobra.ShellCompDirectiveNoFileComp))
}

func parseBytes(flag, text string) (int64, error) {
	n, err := humanize.ParseBytes(text)
	if err != nil || n > math.MaxInt64 {
		return 0, usagef("--%s is %q: give a number of bytes, such as 40000 or 16MiB", flag, text)
	}
	return int64(n), nil
}

const maxLocalWorkers = 1024

// addVectorFlags adds the flags of a job whose workers make their own float32 vectors.
func addVectorFlags(cmd *cobra.Command, job *jobFlags, precision *agg.Precision) {
	cmd.Flags().TextVar(precision, "precision", agg.Full, "`NAME` of how vectors travel: full, bf16, fp16 or int8")
	completeWith(cmd, "precision", "full", "bf16", "fp16", "int8")
	cmd.Flags().Func("workers", "start `N` workers (default one for each core)", func(text string) (err error) {
		if job.workers, err = strconv.Atoi(text); err != nil || job.workers < 1 || job.workers > maxLocalWorkers {
			return fmt.Errorf("give a number from 1 to %d", maxLocalWorkers)
		}
		return nil
	})
	job.add(cmd)
	cmd.MarkFlagsMutuallyExclusive("workers", "cluster")
}

const shapeUsage = "hold every link to its declared rate"

func addHTTP(cmd *cobra.Command, addr *string) {
	cmd.Flags().StringVar(addr, "http", defaultHTTP, "`ADDR` of the API and the status page")
}

func addDataDir(cmd *cobra.Command, dir *string) {
	cmd.Flags().StringVar(dir, "data-dir", "", "jobs may read only below `DIR` (default the current folder)")
}

func addKeyFile(cmd *cobra.Command, path *string) {
	cmd.Flags().StringVar(path, "key-file", "", "`FILE` with the cluster's key, from 'tributary keygen'")
}

// readKey reads the value of --key-file. Without one, there is no key.
func readKey(path string) (key *cluster.Key, err error) {
	if path != "" {
		key, err = cluster.ReadKey(path)
	}
	return key, err
}

// loadTopology reads the value of a --topology flag, and tells the user what had to be decided to make a tree of it.
func loadTopology(cmd *cobra.Command, fileOrName string, labels ...string) (*topology.Tree, error) {
	tree, notes, err := topology.LoadByLabels(topologyPath(fileOrName), labels)
	if err != nil {
		return nil, err
	}
	for _, text := range notes {
		note(cmd, text)
	}
	return tree, nil
}
