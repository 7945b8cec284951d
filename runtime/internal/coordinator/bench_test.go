//go:build unix

package coordinator

import (
	"fmt"
	"runtime"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/placement"
	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/runtime/internal/meter"
	"github.com/tributary/tributary/runtime/internal/probe"
	"github.com/tributary/tributary/runtime/internal/protocol"
	"github.com/tributary/tributary/runtime/internal/route"
	"github.com/tributary/tributary/topology"
)

const workersInRack, racksInPod = 40, 25

// BenchmarkCoordinator reports the processor time of each of a coordinator's chores, with one job on all workers.
// That includes encoding and decoding its messages, but no sockets, TLS or gossip.
func BenchmarkCoordinator(b *testing.B) {
	for _, strategy := range []string{"smc", placement.SMCStripes} {
		for _, workers := range []int{1000, 3000, 10_000} {
			b.Run(fmt.Sprintf("%s/%d", strategy, workers), func(b *testing.B) {
				figures := map[string]float64{"ns/op": 0}
				for b.Loop() {
					measureChores(b, strategy, workers, figures)
				}
				for unit, sum := range figures {
					b.ReportMetric(sum/float64(b.N), unit)
				}
			})
		}
	}
}

func measureChores(b *testing.B, strategy string, size int, figures map[string]float64) {
	measure := func(unit string, do func()) { figures[unit] += processorTime(do).Seconds() * 1000 }
	switches := datacenter(size / workersInRack)
	c := newMadeUpCluster(b, nil, switches...)
	defer c.close()
	var workers []*madeUpMember
	measure("join-ms", func() {
		for _, s := range switches {
			if workers = append(workers, c.addWorkers(s.Workers, s.Name)...); strategy != placement.SMCStripes {
				c.add(cluster.Proxy, s.Name, "", false)
			}
		}
	})
	measure("group-ms", func() {
		for rank, w := range workers {
			w.say(0, control.JoinRequest{Request: 1, Group: "g", Rank: rank, Size: size, Spec: control.Spec{Strategy: strategy, MinSize: 1}})
		}
		awaitCount(&c.starts, size)
	})
	j := c.Job(1)
	figures["reports-%core"] += 100 * c.shareOfReports(j)
	measure("view-ms", func() { c.View() })
	measure("whom-ms", func() { // as when all ranks' calls reach their deadline
		for _, w := range workers {
			w.say(j.id, control.Whom{Request: 2})
		}
		awaitCount(&c.replies, size)
	})
	before := c.sent.Load()
	measure("replan-ms", func() {
		workers[size/2].leave()
		awaitCount(&c.starts, 2*size-1)
	})
	figures["B/route"] += float64(c.sent.Load()-before) / float64(size)
}

// datacenter returns a core with pods of racks.
func datacenter(racks int) []topology.Switch {
	add := func(name, parent string, workers int) topology.Switch {
		return topology.Switch{Name: name, Parent: parent, Rate: 400, HostRate: 25, Workers: workers, Capacity: topology.Unlimited}
	}
	switches := []topology.Switch{add("core", "", 0)}
	for i := range racks {
		pod := fmt.Sprint("pod", i/racksInPod)
		if i%racksInPod == 0 {
			switches = append(switches, add(pod, "core", 0))
		}
		switches = append(switches, add(fmt.Sprint("rack", i), pod, workersInRack))
	}
	return switches
}

// shareOfReports returns the share of a core that the coordinator takes while all members
// report traffic on all their connections, as often as it has asked them to.
func (c *madeUpCluster) shareOfReports(j *Job) float64 {
	c.tick()
	c.mu.Lock()
	every := c.traffic.every
	c.mu.Unlock()
	reports, periods := c.reports(j), int(max(2, 2*time.Second/every))
	watched, turn := c.hostReports(), 0
	send := func() {
		turn++
		for i, m := range c.members {
			for _, report := range []frame.Frame{reports[i], watched[i]}[:1+turn%watchSlower] {
				message, err := control.Decode(report.Share())
				if err != nil {
					c.t.Fatal(err)
				}
				m.say(0, message)
			}
		}
	}
	send()
	busy := processorTime(func() {
		for range periods {
			next := time.After(every)
			send()
			<-next
		}
	})
	return busy.Seconds() / every.Seconds() / float64(periods)
}

// hostReports returns each member's on its host's link, with every light probe held up.
func (c *madeUpCluster) hostReports() (reports []frame.Frame) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.assignWatch()
	for _, m := range c.members {
		watched := control.Watched{Sent: 1 << 30, Received: 1 << 30, Period: time.Second, Waits: map[int]probe.Wait{}}
		for _, target := range c.watch.told[m.peer.id].Targets {
			watched.Waits[target.Member] = probe.Wait{Out: time.Millisecond, Back: time.Millisecond}
		}
		f, err := control.Encode(0, watched)
		if err != nil {
			c.t.Fatal(err)
		}
		reports = append(reports, f)
	}
	return reports
}

// reports returns each member's, after one chunk and its answer have crossed every connection of a job.
func (c *madeUpCluster) reports(j *Job) (reports []frame.Frame) {
	routes, meters := j.View().Layout.Routes, make([]meter.Meter, len(c.members)+1)
	count := func(member int, path route.Path) {
		chunk := frame.Frame{Kind: frame.Up, Job: j.id, Epoch: 1, Call: frame.Call{Chunks: 100}, Size: 256 << 10}
		meters[member].Count(time.Second, path, &chunk, chunk.Size, time.Millisecond)
	}
	for id, r := range routes {
		for _, p := range r.Parents {
			if !p.Split {
				count(p.ID, p.Path)
				count(id, p.Path.Back())
				continue
			}
			for i, hop := range p.Path {
				side := id
				if hop.Down {
					side = p.ID
				}
				count(side, append(p.Path[i:i+1].Back(), hop))
			}
		}
	}
	for _, m := range c.members {
		traffic := control.Traffic{Links: meters[m.peer.id].Read(time.Second)}
		if r := routes[m.peer.id]; r != nil && len(r.Ranks) > 0 {
			traffic.Ranks = []control.Activity{{Job: j.id, Rank: protocol.Activity{Rank: r.Ranks[0].Index, Started: 1, Epoch: 1, Chunks: 100}}}
		}
		f, err := control.Encode(0, traffic)
		if err != nil {
			c.t.Fatal(err)
		}
		reports = append(reports, f)
	}
	return reports
}

func awaitCount(n *atomic.Int64, want int) {
	for n.Load() < int64(want) {
		time.Sleep(5 * time.Millisecond)
	}
}

// processorTime returns this process's, while do runs.
func processorTime(do func()) time.Duration {
	now := func() time.Duration {
		var usage syscall.Rusage
		_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage)
		return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
	}
	runtime.GC()
	start := now()
	do()
	return now() - start
}
