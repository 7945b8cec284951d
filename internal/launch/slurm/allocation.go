package slurm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"

	"github.com/tributary/tributary/internal/base/hostlist"
)

func allocatedNodes() ([]string, error) {
	nodes, err := hostlist.Expand(os.Getenv("SLURM_JOB_NODELIST"))
	if err != nil {
		return nil, fmt.Errorf("SLURM_JOB_NODELIST: %w", err)
	}
	if len(nodes) == 0 {
		return nil, errors.New("this is not a Slurm allocation: run the command under sbatch or salloc")
	}
	return nodes, nil
}

// output runs one of Slurm's commands. If it fails, the error has its own words.
func output(ctx context.Context, argv ...string) (string, error) {
	var stderr strings.Builder
	cmd := exec.CommandContext(ctx, argv[0], argv[1:]...)
	cmd.Env, cmd.Stderr = stepEnvironment(), &stderr
	out, err := cmd.Output()
	if err != nil {
		said := strings.Join(strings.Fields(stderr.String()), " ")
		return "", fmt.Errorf("%s failed: %s", argv[0], cmp.Or(said, err.Error()))
	}
	return string(out), nil
}
