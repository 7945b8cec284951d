package collective

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/tributary/tributary/runtime"
)

func TestRankFromEnv(t *testing.T) {
	for env, want := range map[string]string{
		"RANK=1 WORLD_SIZE=4":                           "1 of 4",
		"SLURM_PROCID=2 SLURM_NTASKS=3":                 "2 of 3",
		"OMPI_COMM_WORLD_RANK=0 OMPI_COMM_WORLD_SIZE=8": "0 of 8",

		"SLURM_PROCID=0 SLURM_NTASKS=2 RANK=5 WORLD_SIZE=8":                           "5 of 8",
		"SLURM_PROCID=0 SLURM_NTASKS=2 OMPI_COMM_WORLD_RANK=5 OMPI_COMM_WORLD_SIZE=8": "5 of 8",

		"":                    "set RANK and WORLD_SIZE",
		"RANK=1":              `WORLD_SIZE=""`,
		"RANK=4 WORLD_SIZE=4": `RANK="4"`,
		"RANK=x WORLD_SIZE=4": `RANK="x"`,
	} {
		for _, l := range launchers {
			t.Setenv(l.rank, "")
			t.Setenv(l.size, "")
		}
		for pair := range strings.FieldsSeq(env) {
			name, value, _ := strings.Cut(pair, "=")
			t.Setenv(name, value)
		}
		rank, size, err := rankFromEnv()
		if got := fmt.Sprint(rank, " of ", size, " ", err); !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want %s", env, got, want)
		}
	}
}

func TestDialOnlyFromEnv(t *testing.T) {
	t.Setenv("TRIBUTARY_KEY_FILE", "")
	for text, want := range map[string]string{"": "false <nil>", "0": "false <nil>", "true": "true <nil>", "yes": "neither true nor false"} {
		t.Setenv("TRIBUTARY_DIAL_ONLY", text)
		var w runtime.WorkerConfig
		err := fillFromEnv(&w)
		if got := fmt.Sprint(w.DialOnly, " ", err); !strings.Contains(got, want) {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}

func TestNameFromEnv(t *testing.T) {
	host, _ := os.Hostname()
	for env, want := range map[string]string{
		"": "default",
		"MASTER_ADDR=node1 MASTER_PORT=29500 SLURM_JOB_ID=7":      "node1:29500",
		"MASTER_ADDR=127.0.0.1 MASTER_PORT=1":                     host + ":1",
		"OMPI_COMM_WORLD_RANK=0 PMIX_NAMESPACE=55 SLURM_JOB_ID=7": "mpi-55",
		"MASTER_ADDR=node1 SLURM_JOB_ID=7 SLURM_STEP_ID=2":        "slurm-7.2",
		"PMIX_NAMESPACE=55 SLURM_JOB_ID=7":                        "slurm-7",
	} {
		for name := range strings.FieldsSeq("MASTER_ADDR MASTER_PORT OMPI_COMM_WORLD_RANK PMIX_NAMESPACE SLURM_JOB_ID SLURM_STEP_ID") {
			t.Setenv(name, "")
		}
		for pair := range strings.FieldsSeq(env) {
			name, value, _ := strings.Cut(pair, "=")
			t.Setenv(name, value)
		}
		if spec, _ := (Config{Size: 1}).spec(); spec.Name != want {
			t.Errorf("%s: got %q, want %q", env, spec.Name, want)
		}
	}
}
