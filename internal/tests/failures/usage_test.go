//go:build linux

package failures

import (
	"fmt"
	"os"
	"os/signal"
	goruntime "runtime"
	"strings"
	"syscall"
)

// A usage is what a process holds.
type usage struct {
	goroutines, descriptors int
	heap                    uint64
}

func (u usage) String() string {
	return fmt.Sprintf("%d goroutines, %d descriptors, %.1f MB of heap", u.goroutines, u.descriptors, float64(u.heap)/1e6)
}

// tellUsage prints this process's usage whenever it gets SIGUSR1.
func tellUsage() {
	asked := make(chan os.Signal, 1)
	signal.Notify(asked, syscall.SIGUSR1)
	for range asked {
		var memory goruntime.MemStats
		goruntime.GC()
		goruntime.GC() // the second empties the pools
		goruntime.ReadMemStats(&memory)
		fmt.Println(goruntime.NumGoroutine(), len(must(os.ReadDir("/proc/self/fd"))), memory.HeapAlloc)
	}
}

func (p *process) usage() (u usage) {
	p.t.Helper()
	before := p.stdout.String()
	p.signal(syscall.SIGUSR1)
	eventually(p.t, "a process tells its usage", func() bool { return p.stdout.String() != before })
	must(fmt.Sscan(strings.TrimPrefix(p.stdout.String(), before), &u.goroutines, &u.descriptors, &u.heap))
	return u
}

// wantNoGrowth waits until a member's goroutines and descriptors are back at an earlier usage.
// It allows for the connections that went around a proxy, at most one from each member, which are kept.
func (c *testCluster) wantNoGrowth(name string, early usage) (now usage) {
	c.Helper()
	const goroutinesPerConn = 3
	eventually(c, name+" is back at "+early.String(), func() bool {
		now = c.members[name].usage()
		return now.descriptors <= early.descriptors+len(c.members) && now.goroutines <= early.goroutines+goroutinesPerConn*len(c.members)
	})
	return now
}
