package collective

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/runtime"
)

// Slurm comes last: what torchrun or mpirun start inside an allocation inherits its variables too.
var launchers = []struct{ rank, size string }{
	{"RANK", "WORLD_SIZE"},
	{"OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"},
	{"SLURM_PROCID", "SLURM_NTASKS"},
}

func rankFromEnv() (rank, size int, err error) {
	for _, l := range launchers {
		rankText, sizeText := os.Getenv(l.rank), os.Getenv(l.size)
		if rankText == "" && sizeText == "" {
			continue
		}
		rank, rankErr := strconv.Atoi(rankText)
		size, sizeErr := strconv.Atoi(sizeText)
		if rankErr != nil || sizeErr != nil || rank < 0 || rank >= size {
			return 0, 0, fmt.Errorf("%s=%q and %s=%q are not a rank from 0 and a size above it", l.rank, rankText, l.size, sizeText)
		}
		return rank, size, nil
	}
	return 0, 0, errors.New("the group has no size: give it a rank and a size, set RANK and WORLD_SIZE, or start with torchrun, mpirun or srun")
}

// nameFromEnv returns a name that the ranks of one launch share, and no other.
// The Python package makes the same one.
func nameFromEnv() string {
	addr, port := os.Getenv("MASTER_ADDR"), os.Getenv("MASTER_PORT")
	mpi := cmp.Or(os.Getenv("PMIX_NAMESPACE"), os.Getenv("OMPI_MCA_ess_base_jobid"))
	job, step := os.Getenv("SLURM_JOB_ID"), os.Getenv("SLURM_STEP_ID")
	switch {
	case addr != "" && port != "":
		if addr == "localhost" || addr == "::1" || strings.HasPrefix(addr, "127.") { // each host has these
			addr, _ = os.Hostname()
		}
		return addr + ":" + port
	case mpi != "" && os.Getenv("OMPI_COMM_WORLD_RANK") != "":
		return "mpi-" + mpi
	case job != "" && step != "":
		return "slurm-" + job + "." + step
	case job != "":
		return "slurm-" + job
	}
	return "default"
}

func fillFromEnv(w *runtime.WorkerConfig) (err error) {
	w.Join = cmp.Or(w.Join, os.Getenv("TRIBUTARY_JOIN"))
	w.Switch = cmp.Or(w.Switch, os.Getenv("TRIBUTARY_SWITCH"))
	w.Bind = cmp.Or(w.Bind, os.Getenv("TRIBUTARY_BIND"))
	w.Advertise = cmp.Or(w.Advertise, os.Getenv("TRIBUTARY_ADVERTISE"))
	if text := os.Getenv("TRIBUTARY_DIAL_ONLY"); text != "" && !w.DialOnly {
		if w.DialOnly, err = strconv.ParseBool(text); err != nil {
			return fmt.Errorf("TRIBUTARY_DIAL_ONLY=%q is neither true nor false", text)
		}
	}
	if path := os.Getenv("TRIBUTARY_KEY_FILE"); w.Key == nil && path != "" {
		w.Key, err = cluster.ReadKey(path)
	}
	return err
}
