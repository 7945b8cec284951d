package collective

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"strconv"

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

func fillFromEnv(w *runtime.WorkerConfig) (err error) {
	w.Join = cmp.Or(w.Join, os.Getenv("TRIBUTARY_JOIN"))
	w.Switch = cmp.Or(w.Switch, os.Getenv("TRIBUTARY_SWITCH"))
	w.Bind = cmp.Or(w.Bind, os.Getenv("TRIBUTARY_BIND"))
	w.Advertise = cmp.Or(w.Advertise, os.Getenv("TRIBUTARY_ADVERTISE"))
	if path := os.Getenv("TRIBUTARY_KEY_FILE"); w.Key == nil && path != "" {
		w.Key, err = cluster.ReadKey(path)
	}
	return err
}
