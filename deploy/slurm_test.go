package deploy

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tributary/tributary/internal/tests/testenv"
	"github.com/tributary/tributary/runtime"
)

// TestSlurm runs itself again in a network namespace of its own, beside a real Slurm.
func TestSlurm(t *testing.T) {
	if os.Getenv(inSlurmNetwork) == "" {
		slow(t)
		testenv.Need(t, os.Geteuid() == 0, "root")
		testenv.Program(t, "slurmctld")
		bin := filepath.Dir(testenv.Build(t))
		self, _ := os.Executable()
		t.Log(run(t, ".", inSlurmNetwork+"=1", "PATH="+bin+":"+os.Getenv("PATH"), "unshare", "--net", self, "-test.run=^TestSlurm$", "-test.v", "-test.timeout=5m"))
		return
	}
	startSlurm(t)
	for _, c := range []struct {
		name string
		test func(*testing.T, slurmUser)
	}{
		{"word count", countsOnSlurmsTree},
		{"exit status", passesExitStatusOn},
		{"GPUs", runsWhateverTheJobAsksFor},
		{"batch", runsTheBatchExamples},
		{"cancelled", endsWhenCancelled},
	} {
		t.Run(c.name, func(t *testing.T) {
			c.test(t, slurmUser{t, t.TempDir(), checkout(t, "deploy/slurm/run")})
			testenv.Eventually(t, "the queue is empty", func() bool { return run(t, ".", "squeue", "--noheader") == "" })
			testenv.Eventually(t, "no process is left", func() bool {
				return exec.Command("pgrep", "-f", "^"+testenv.Program(t, "tributary")).Run() != nil
			})
		})
	}
}

// A slurmUser works in a folder that every node sees.
type slurmUser struct {
	t           *testing.T
	dir, script string
}

func (u slurmUser) run(argv ...string) string { return run(u.t, u.dir, argv...) }

func (u slurmUser) read(name string) string {
	text, _ := os.ReadFile(filepath.Join(u.dir, name))
	return string(text)
}

func (u slurmUser) salloc(args ...string) (said string, status int) {
	cmd := exec.Command("salloc", append([]string{"--quiet", "--nodelist=n1,n2", u.script}, args...)...)
	cmd.Dir = u.dir
	out, err := cmd.CombinedOutput()
	if _, exited := errors.AsType[*exec.ExitError](err); err != nil && !exited {
		u.t.Fatal(err)
	}
	return string(out), cmd.ProcessState.ExitCode()
}

func countsOnSlurmsTree(t *testing.T, u slurmUser) {
	u.run("cp", checkout(t, "examples/sample.xml"), ".")
	u.run("salloc", "-N4", u.script, "wordcount", "sample.xml", "-k1", "-o", "counts.tsv", "--report", "report.json")
	if want := u.run("tributary", "wordcount", "--quiet", "sample.xml"); u.read("counts.tsv") != want {
		t.Errorf("the counts differ from one machine's:\n%s", u.read("counts.tsv"))
	}
	var links []string
	for _, l := range u.report().Links {
		links = append(links, fmt.Sprintf("%s<%s workers %d sent %d", l.Switch, l.Parent, l.Workers, l.MeasuredMessages))
	}
	if want := []string{"a<top workers 2 sent 2", "b<top workers 2 sent 2", "top< workers 0 sent 1"}; !slices.Equal(links, want) {
		t.Errorf("got the links %q, want %q", links, want)
	}

	for args, want := range map[string]string{
		"wordcount":                             "smc-stripes []",
		"exec --no-proxies tributary wordcount": "smc-stripes []",
		"exec tributary wordcount -k1":          "smc [top]",
	} {
		u.run(slices.Concat([]string{"salloc", "-N4", u.script}, strings.Fields(args), []string{"sample.xml", "--report=report.json"})...)
		if r := u.report(); fmt.Sprint(r.Strategy, " ", r.Aggregators) != want {
			t.Errorf("%q ran by %s with the aggregators %q", args, r.Strategy, r.Aggregators)
		}
	}
}

func (u slurmUser) report() (report runtime.Report) {
	if err := json.Unmarshal([]byte(u.read("report.json")), &report); err != nil {
		u.t.Fatal(err)
	}
	return report
}

func runsWhateverTheJobAsksFor(t *testing.T, u slurmUser) {
	// With --export=NONE a job has neither our PATH nor the way to our Slurm.
	script := fmt.Sprintf("#!/bin/sh\nexport SLURM_CONF=%q\n%q slurm exec srun --export=ALL --label /usr/bin/printenv CUDA_VISIBLE_DEVICES\necho status $?\n",
		os.Getenv("SLURM_CONF"), testenv.Program(t, "tributary"))
	if err := os.WriteFile(filepath.Join(u.dir, "job"), []byte(script), 0o755); err != nil {
		t.Fatal(err)
	}
	for _, options := range []string{
		"--gpus=4 --nodes=2", "--gpus=4 --ntasks-per-gpu=1", "--ntasks=4 --gpus-per-task=1 --cpus-per-gpu=2", "--gres=gpu:2 --nodes=2 --export=NONE",
	} {
		contains(t, "the log of sbatch "+options, u.batch(append(strings.Fields(options), "job")...), "0: 0", "1: ", "status 0")
	}
}

func passesExitStatusOn(t *testing.T, u slurmUser) {
	for _, c := range []struct {
		args   []string
		status int
		said   string
	}{
		{[]string{"wordcount", "missing.xml"}, 1, "missing.xml"},
		{[]string{"wordcount", "--colour"}, 2, "--colour"},
		{[]string{"exec", "sh", "-c", "tributary status && exit 7"}, 7, "n2 "},
	} {
		if said, status := u.salloc(c.args...); status != c.status || !strings.Contains(said, c.said) {
			t.Errorf("%q ended with %d, want %d and %q:\n%s", c.args, status, c.status, c.said, said)
		}
	}
}

// batch is "sbatch --wait", which looks only every few seconds.
func (u slurmUser) batch(args ...string) string {
	u.run(append([]string{"sbatch", "--output=log"}, args...)...)
	testenv.Eventually(u.t, "the job has ended", func() bool { return u.run("squeue", "--noheader") == "" })
	return u.read("log")
}

func runsTheBatchExamples(t *testing.T, u slurmUser) {
	said := u.batch(checkout(t, "deploy/slurm/wordcount.sbatch"), checkout(t, "examples/sample.xml"), "--top=1")
	contains(t, "the word count's log", said, "the\t", "4 workers")

	const python = "/usr/bin/python3"
	testenv.Need(t, exec.Command(python, "-c", "import importlib.util as u; assert u.find_spec('torch')").Run() == nil, "PyTorch for "+python)
	env := "--export=ALL,GLOO_SOCKET_IFNAME=lo,PYTHON=" + python + ",PYTHONPATH=" + checkout(t, "python/src")
	said = u.batch(env, "--nodes=2", checkout(t, "deploy/slurm/pytorch.sbatch"), checkout(t, "examples/ddp.py"), "--steps=3")
	contains(t, "the training log", said, "all 2 ranks hold the same weights")

	said = u.run("srun", env, "--nodelist=n2,n3", python, checkout(t, "examples/ddp.py"), "--steps=3")
	contains(t, "the log of ranks that start their own cluster", said, "all 2 ranks hold the same weights")
}

func endsWhenCancelled(t *testing.T, u slurmUser) {
	job := strings.TrimSpace(u.run("sbatch", "--parsable", "-N4", "--output=log", u.script, "bench", "allreduce", "--size=4KiB", "--rounds=0", "--each"))
	testenv.Eventually(t, "rounds are running", func() bool { return u.read("log") != "" })
	steps := u.run("squeue", "--steps", "--noheader", "--format=%j %N")
	if contains(t, "the job's steps", steps, "tributary-worker n[1-4]"); strings.Contains(steps, "proxy") {
		t.Errorf("a job by stripes has proxies:\n%s", steps)
	}
	u.run("scancel", job)
}
