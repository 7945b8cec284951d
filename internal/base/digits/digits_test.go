package digits

import "testing"

func TestNoNumberHasAnExponent(t *testing.T) {
	for x, want := range map[float64]string{
		0: "0 0", 2.5: "2.5 2.5", 1.0 / 3: "0.333 0.3333", 1e-7: "0.0000001 0.0000001", 999.6: "1000 999.6", 1234567.8: "1234568 1234568",
	} {
		if got := Three(x) + " " + Four(x); got != want {
			t.Errorf("%v is written as %s, want %s", x, got, want)
		}
	}
}
