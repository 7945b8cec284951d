package experiment

import (
	"bytes"
	"context"
	"image/png"
	"strings"
	"testing"

	"github.com/tributary/tributary/topology"
)

func run(t *testing.T, experiment func(context.Context, Options) (*Figure, error), o Options) *Figure {
	t.Helper()
	f, err := experiment(t.Context(), o)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// mean returns the first measure of the point whose panel and line have this name.
func (f *Figure) mean(t *testing.T, name string, x int) float64 {
	t.Helper()
	for _, p := range f.points {
		if strings.Join(append(p.panel, p.line...), " ") == name && p.x == x {
			mean, _ := p.summary(0)
			return mean
		}
	}
	t.Fatalf("no point %s at %d", name, x)
	return 0
}

func TestOneJob(t *testing.T) {
	gains := run(t, Gains, Options{Seed: 1, Runs: 2})
	if red, smc := gains.mean(t, "uniform constant all-red", 32), gains.mean(t, "uniform constant smc", 32); red != 640 || smc > red/10 {
		t.Errorf("32 aggregators bring %v down to %v", red, smc)
	}
	if red := run(t, Gains, Options{Seed: 1, Runs: 1, FreeRoot: true}).mean(t, "uniform constant all-red", 1); red < 320 || red > 400 {
		t.Errorf("without the root's link, the heavier half has %v", red)
	}
	for _, p := range run(t, Strategies, Options{Seed: 1, Runs: 2}).points {
		if mean, _ := p.summary(0); mean < 1 || p.lineName() == "smc" && mean != 1 {
			t.Errorf("%v", p)
		}
	}
}

func TestJobsUseUpCapacity(t *testing.T) {
	tree, err := topology.New([]topology.Switch{{Name: "s", Rate: 2, Workers: 10, Capacity: topology.Unlimited}})
	if err != nil {
		t.Fatal(err)
	}
	// Two jobs are merged, and the third is not.
	if got, err := together([]*topology.Tree{tree, tree, tree}, "smc", 2); got != (1+1+10)/2 || err != nil {
		t.Errorf("got %v, %v; want 6", got, err)
	}
}

func TestWorkloadsAndCapacityMeet(t *testing.T) {
	if testing.Short() {
		t.Skip("places thousands of jobs")
	}
	workloads, capacity := run(t, Workloads, Options{Seed: 3, Runs: 1}), run(t, Capacity, Options{Seed: 3, Runs: 1})
	if a, b := workloads.mean(t, "linear smc", 32), capacity.mean(t, "linear smc", 4); a != b || b <= capacity.mean(t, "linear smc", 32) {
		t.Errorf("32 jobs with a capacity of 4 give %v and %v", a, b)
	}
}

func TestFiles(t *testing.T) {
	f := &Figure{panelBy: []string{"rates"}, lineBy: []string{"strategy"}, x: budgetAxis, measures: []axis{{"y", "y", true}}}
	for _, y := range []float64{1, 2, 9} {
		f.add([]string{"linear"}, []string{"smc"}, 4, y)
	}
	var table, plot bytes.Buffer
	if err := f.WriteCSV(&table); err != nil || table.String() != "rates,strategy,k,y,y_stddev,runs\nlinear,smc,4,4,4.3589,3\n" {
		t.Errorf("got %q, %v", &table, err)
	}
	if err := f.WritePNG(&plot); err != nil {
		t.Fatal(err)
	}
	if _, err := png.Decode(&plot); err != nil {
		t.Error(err)
	}
}
