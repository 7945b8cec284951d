package prober

import "testing"

const table = `Inter-|   Receive                                                |  Transmit
 face |bytes    packets errs drop fifo frame compressed multicast|bytes    packets errs drop fifo colls carrier compressed
 eth01:     5       1    0    0    0     0          0         0        6       1    0    0    0     0       0          0
  eth0:12345678901  7    0    0    0     0          0         0       42       3    0    0    0     0       0          0
`

func TestCounters(t *testing.T) {
	if sent, received, ok := parseCounters(table, "eth0"); !ok || sent != 42 || received != 12345678901 {
		t.Errorf("sent %d, received %d, %v", sent, received, ok)
	}
	if _, _, ok := parseCounters(table, "eth"); ok {
		t.Error("found an interface that is not there")
	}
}

func FuzzCounters(f *testing.F) {
	f.Add(table, "eth0")
	f.Fuzz(func(t *testing.T, text, name string) {
		if sent, received, _ := parseCounters(text, name); sent < 0 || received < 0 {
			t.Errorf("sent %d, received %d", sent, received)
		}
	})
}
