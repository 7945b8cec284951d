// Package slurm starts a cluster on the nodes of the allocation that this process runs in.
//
// The coordinator runs in this process. Workers and any proxies are job steps that
// get the key on standard input, and end when it does.
package slurm

import (
	"context"
	"fmt"
	"net/netip"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/tributary/tributary/internal/base/hostlist"
	"github.com/tributary/tributary/internal/launch/local"
)

// Start runs a worker on each node. The tree must come from [Tree]. With proxies it also runs one
// for each switch, which only the paper's strategies need: under stripes, the workers merge.
func Start(ctx context.Context, cfg local.Config, proxies bool) (*local.Cluster, error) {
	nodes, err := allocatedNodes()
	if err != nil {
		return nil, err
	}
	self, err := ownAddress(ctx, nodes)
	if err != nil {
		return nil, err
	}
	cfg.Bind = netip.AddrPortFrom(self, 0).String()
	bind := "--bind=" + memberBind(self)

	steps := []local.Child{step("workers", nodes, cfg.WorkerArgs(bind)...)}
	if proxies {
		for i, node := range proxyNodes(cfg.Tree) {
			name := cfg.Tree.Switch(i).Name
			steps = append(steps, step("proxy "+name+" on "+node, []string{node}, "proxy", "--name="+name, bind))
		}
	}
	return local.Supervise(ctx, cfg, len(steps)-1, steps)
}

func step(title string, nodes []string, args ...string) local.Child {
	return local.Child{Title: title, Via: srun("tributary-"+args[0], nodes), ViaFailure: "Exited with exit code", Env: stepEnvironment(), Args: args}
}

// srun returns the command that starts one task on each node, whatever the job's own options were.
func srun(name string, nodes []string) []string {
	count := strconv.Itoa(len(nodes))
	return []string{
		"srun", "--quiet", "--job-name=" + name, "--input=all", "--mpi=none",
		"--nodelist=" + hostlist.Compress(nodes), "--nodes=" + count, "--ntasks=" + count, "--ntasks-per-node=1",
		// Steps share the nodes with each other, and with the user's own.
		"--overlap", "--cpu-bind=none",
		// They need no GPU, and an environment even if the job was submitted with --export=NONE.
		"--gres=none", "--export=ALL",
		// The coordinator decides what a lost member means.
		"--kill-on-bad-exit=0", "--wait=0", "--no-kill",
	}
}

// stepEnvironment returns this process's, without the job's requests for GPUs and for a layout of
// tasks. Srun would take those for its own, and no option takes them back.
func stepEnvironment() []string {
	return slices.DeleteFunc(os.Environ(), jobRequest.MatchString)
}

var jobRequest = regexp.MustCompile(`^SLURM_(GPUS|GPUS_PER_\w+|GPU_BIND|GPU_FREQ|GRES|GRES_FLAGS|TRES_\w+|\w+_PER_(GPU|TRES)|DISTRIBUTION|HOSTFILE)=`)

// ownAddress asks the nodes at which address they see this machine, which may be
// a login node with several. The node that is this machine may say loopback.
func ownAddress(ctx context.Context, nodes []string) (self netip.Addr, err error) {
	sample := nodes[:min(len(nodes), 2)]
	answers, err := output(ctx, append(srun("tributary-probe", sample), "printenv", "SLURM_LAUNCH_NODE_IPADDR")...)
	if err != nil {
		return self, err
	}
	for answer := range strings.FieldsSeq(answers) {
		if addr, err := netip.ParseAddr(answer); err == nil && (!self.IsValid() || self.IsLoopback()) {
			self = addr.Unmap()
		}
	}
	if !self.IsValid() {
		return self, fmt.Errorf("the nodes do not know this machine's address: SLURM_LAUNCH_NODE_IPADDR is %q", answers)
	}
	return self, nil
}

// memberBind returns what members bind. From a wildcard, each advertises its address toward the coordinator.
func memberBind(coordinator netip.Addr) string {
	switch {
	case coordinator.IsLoopback():
		return coordinator.String()
	case coordinator.Is4():
		return "0.0.0.0"
	}
	return "::"
}
