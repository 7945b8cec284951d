package prober

import (
	"net"
	"net/netip"
	"os"
	"strconv"
	"strings"
	"time"
)

// counters reads those of the interface that has a member's address. Only Linux tells them.
type counters struct {
	name           string // empty if there is no such interface
	sent, received int64
	read           time.Duration
}

func newCounters(addr netip.Addr) *counters {
	interfaces, _ := net.Interfaces()
	for _, i := range interfaces {
		addrs, _ := i.Addrs()
		for _, a := range addrs {
			if prefix, err := netip.ParsePrefix(a.String()); err == nil && prefix.Addr() == addr.Unmap().WithZone("") && i.Flags&net.FlagLoopback == 0 {
				return &counters{name: i.Name}
			}
		}
	}
	return &counters{}
}

// since returns the bytes since the last call, and how long ago that was, or 0 if that cannot be told.
func (c *counters) since(now time.Duration) (sent, received int64, period time.Duration) {
	if c.name == "" {
		return 0, 0, 0
	}
	text, _ := os.ReadFile("/proc/self/net/dev") // unlike /sys, it follows the process's network namespace
	last := *c
	var ok bool
	if c.sent, c.received, ok = parseCounters(string(text), c.name); !ok {
		now = 0
	}
	if c.read = now; !ok || last.read == 0 || c.sent < last.sent || c.received < last.received {
		return 0, 0, 0
	}
	return c.sent - last.sent, c.received - last.received, now - last.read
}

// parseCounters finds an interface's line, on which the bytes received come first and those sent ninth.
func parseCounters(text, name string) (sent, received int64, ok bool) {
	for line := range strings.Lines(text) {
		figures, found := strings.CutPrefix(strings.TrimSpace(line), name+":")
		if !found {
			continue
		}
		if fields := strings.Fields(figures); len(fields) > 8 {
			in, inErr := strconv.ParseUint(fields[0], 10, 63)
			out, outErr := strconv.ParseUint(fields[8], 10, 63)
			return int64(out), int64(in), inErr == nil && outErr == nil
		}
	}
	return 0, 0, false
}
