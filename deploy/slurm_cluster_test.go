package deploy

import (
	"crypto/rand"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/tributary/tributary/internal/tests/testenv"
)

// inSlurmNetwork is set for a test that has a network namespace to itself, and so may take Slurm's ports.
const inSlurmNetwork = "TRIBUTARY_TEST_IN_SLURM_NETWORK"

// slurmFiles describe four nodes on this machine, in two racks. Harmless devices stand for each node's
// two GPUs. No link has a speed, and a third rack is empty.
var slurmFiles = map[string]string{
	"gres.conf": "Name=gpu File=/dev/zero\nName=gpu File=/dev/full\n",
	"topology.conf": `SwitchName=a Nodes=n1,n2 LinkSpeed=0
SwitchName=b Nodes=n3,n4 LinkSpeed=0
SwitchName=c LinkSpeed=0 Nodes=""
SwitchName=top Switches=a,b,c LinkSpeed=0
`,
	"slurm.conf": `ClusterName=test
SlurmctldHost=HOST(127.0.0.1)
SlurmUser=root
AuthInfo=socket=DIR/munge
StateSaveLocation=DIR
SlurmctldPidFile=DIR/controller.pid
SlurmdPidFile=DIR/%n.pid
SlurmdSpoolDir=DIR/%n
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_min_interval=0
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
TopologyPlugin=topology/tree
GresTypes=gpu
NodeName=n[1-4] NodeHostname=HOST NodeAddr=127.0.0.1 Port=[6821-6824] CPUs=4 Gres=gpu:2
PartitionName=only Nodes=n[1-4] Default=YES
`,
}

// startSlurm runs those nodes and their controller until the test ends.
func startSlurm(t *testing.T) {
	run(t, ".", "ip", "link", "set", "lo", "up")
	// Slurm resolves no address at all on a machine that has only loopback.
	run(t, ".", "ip", "link", "add", "spare", "up", "type", "bridge")
	run(t, ".", "ip", "address", "add", "192.0.2.1/24", "dev", "spare")

	dir, host := t.TempDir(), strings.TrimSpace(run(t, ".", "hostname", "-s"))
	write := func(name, text string) {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for name, text := range slurmFiles {
		write(name, strings.NewReplacer("DIR", dir, "HOST", host).Replace(text))
	}
	write("key", rand.Text()+rand.Text())
	t.Setenv("SLURM_CONF", filepath.Join(dir, "slurm.conf"))

	background(t, dir, "munged", "--foreground", "--force", "--key-file=key", "--socket="+dir+"/munge", "--pid-file=munge.pid", "--seed-file=seed")
	testenv.Eventually(t, "munge is up", func() bool { return exec.Command("munge", "--no-input", "--socket="+dir+"/munge").Run() == nil })
	background(t, dir, "slurmctld", "-D")
	for _, node := range []string{"n1", "n2", "n3", "n4"} {
		run(t, dir, "mkdir", node)
		background(t, dir, "slurmd", "-D", "-N", node)
	}
	testenv.Eventually(t, "all nodes are idle", func() bool {
		idle, _ := exec.Command("sinfo", "--noheader", "--states=idle", "--responding", "--format=%D").Output()
		return string(idle) == "4\n"
	})
	t.Log(run(t, dir, "scontrol", "show", "topology"))
}

// background runs a daemon until the test ends, and shows its log if the test has failed.
func background(t *testing.T, dir string, argv ...string) (process *os.Process, said func() string) {
	log, err := os.CreateTemp(dir, "log")
	if err != nil {
		t.Fatal(err)
	}
	defer log.Close()
	cmd := exec.Command("env", argv...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, log, log
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	said = func() string {
		text, _ := os.ReadFile(log.Name())
		return string(text)
	}
	t.Cleanup(func() {
		_ = cmd.Process.Signal(syscall.SIGTERM)
		if _ = cmd.Wait(); t.Failed() {
			t.Logf("%s:\n%s", argv, said())
		}
	})
	return cmd.Process, said
}
