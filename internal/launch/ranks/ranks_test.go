package ranks

import "testing"

// The Python package's tests start whole clusters.

func TestTheCoordinatorsPort(t *testing.T) {
	for bind, want := range map[string]string{"head": "head:0", "::1": "[::1]:0", "[::]": "[::]:0", "head:0": "head:0", "[::]:7947": "[::]:7948"} {
		if got := nextPort(bind); got != want {
			t.Errorf("%s: got %s, want %s", bind, got, want)
		}
	}
}
