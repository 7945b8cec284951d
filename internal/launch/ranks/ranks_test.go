package ranks

import (
	"fmt"
	"slices"
	"testing"
)

// The Python package's tests start whole clusters.

func TestTreeOfPaths(t *testing.T) {
	tree, err := treeOf([]Place{
		{Switch: "/oslo/rack2"}, {Switch: "oslo//rack2/"}, {Switch: "/oslo", Slurm: []string{"top"}}, {Slurm: []string{"", "a"}}, {},
	})
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, s := range tree.Switches() {
		got = append(got, fmt.Sprintf("%s<%s %d", s.Name, s.Parent, s.Workers))
	}
	if want := []string{"/< 1", "/a</ 1", "/oslo</ 1", "/oslo/rack2</oslo 2"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestACoordinatorGetsAFreePort(t *testing.T) {
	for bind, want := range map[string]string{"head": "head:0", "::1": "[::1]:0", "[::]": "[::]:0", "head:7": "head:7"} {
		if got := withPort(bind); got != want {
			t.Errorf("%s: got %s, want %s", bind, got, want)
		}
	}
}
