package treegen

import (
	"math"
	"slices"
	"strings"
	"testing"
)

func TestThePapersTree(t *testing.T) {
	for _, c := range []struct {
		load, rates string
		workers     int
		rootRate    float64
	}{{"uniform", "linear", 640, 8}, {"powerlaw", "exponential", 645, 17.0859375}, {"3", "constant", 384, 1}} {
		tree, err := Paper(c.load, c.rates).Tree(Rand(1, 0))
		if err != nil {
			t.Fatal(err)
		}
		if tree.Len() != 255 || tree.Workers() != c.workers || tree.Switch(0).Rate != c.rootRate || tree.Switch(254).Rate != 1 {
			t.Errorf("%v: %d switches, %d workers, the root %+v", c, tree.Len(), tree.Workers(), tree.Switch(0))
		}
	}
}

func TestLoadsFollowTheSeed(t *testing.T) {
	loads := func(seed uint64, run int) []int {
		workers, _ := deal("uniform", 300, Rand(seed, run))
		return workers
	}
	if a := loads(1, 0); len(a) != 300 || !slices.Equal(a, loads(1, 0)) || slices.Equal(a, loads(2, 0)) || slices.Equal(a, loads(1, 1)) {
		t.Errorf("got %v", a)
	}
}

func TestRefusals(t *testing.T) {
	for want, spec := range map[string]Spec{
		"1 or more":     {Levels: 0, Fanout: 2, Load: "1", Rates: "constant"},
		"the limit of":  {Levels: 3, Fanout: math.MaxInt, Load: "1", Rates: "constant"},
		"unknown load":  {Levels: 2, Fanout: 2, Load: "-1", Rates: "constant"},
		"unknown rates": {Levels: 2, Fanout: 2, Load: "1", Rates: "fast"},
		"overflow":      {Levels: 5000, Fanout: 1, Load: "1", Rates: "exponential"},
	} {
		if _, err := spec.Tree(Rand(1, 0)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want %q", spec, err, want)
		}
	}
}
