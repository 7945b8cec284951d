package runtime

import (
	"encoding/json"
	"fmt"
	"testing"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/placement"
	"github.com/tributary/tributary/runtime/internal/coordinator"
	"github.com/tributary/tributary/runtime/internal/meter"
	"github.com/tributary/tributary/runtime/internal/route"
	"github.com/tributary/tributary/topology"
)

// BenchmarkStatus times the way from a coordinator's view, with one job on all workers, to JSON.
func BenchmarkStatus(b *testing.B) {
	for _, workers := range []int{1000, 3000, 10_000} {
		b.Run(fmt.Sprint(workers), func(b *testing.B) {
			v := madeUpView(b, workers)
			for b.Loop() {
				text, err := json.Marshal(status(v))
				if err != nil {
					b.Fatal(err)
				}
				b.ReportMetric(float64(len(text)/workers), "B/worker")
			}
		})
	}
}

func madeUpView(b *testing.B, workers int) coordinator.View {
	const inRack = 40
	switches := []topology.Switch{{Name: "core", Rate: 400, HostRate: 25}}
	for i := range workers / inRack {
		switches = append(switches, topology.Switch{Name: fmt.Sprint("rack", i), Parent: "core", Rate: 400})
	}
	tree, err := topology.New(switches)
	if err != nil {
		b.Fatal(err)
	}
	v := coordinator.View{Network: &route.Network{Tree: tree, Members: map[int]*route.Member{route.Coordinator: {}}}, Links: map[meter.Way]meter.Total{}}
	request := route.Request{Options: route.Options{Strategy: placement.SMCStripes}, Size: workers}
	for rank := range workers {
		id, name, sw := rank+1, fmt.Sprint("w", rank), 1+rank/inRack
		host := &route.Host{Name: name, Switch: sw}
		v.Members[id] = &route.Member{ID: id, Name: name, Switch: sw, Addr: name, Host: host}
		v.Roster = append(v.Roster, coordinator.MemberView{ID: id, Member: cluster.Member{Role: cluster.Worker, Name: name, Switch: switches[sw].Name}})
		for _, down := range []bool{false, true} {
			v.Links[meter.Way{Link: host.Link(), Down: down}] = meter.Total{Counts: meter.Counts{Frames: 1 << 20, Bytes: 1 << 38}}
		}
		request.Ranks = append(request.Ranks, route.Placed{Rank: rank, Worker: id})
	}
	layout, err := route.Plan(v.Network, request)
	if err != nil {
		b.Fatal(err)
	}
	v.Jobs = []coordinator.JobView{{Layout: layout, Links: v.Links}}
	return v
}
