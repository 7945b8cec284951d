//go:build linux

package failures

import (
	"net/http"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func TestOnANetwork(t *testing.T) {
	slow(t)
	n := newNetwork(t, "200mbit")
	for _, command := range []string{
		"ip link add a-first up type bridge",
		"ip address add 10.1.1.1/24 dev a-first",
		"ip route add default via 10.1.1.2",
	} {
		n.script(append([]string{"run", "s1"}, strings.Fields(command)...)...)
	}
	c := start(t, n, networkTree("200Mbit"))

	t.Run("a host advertises the interface that reaches the coordinator", func(t *testing.T) {
		if got, want := c.member("s1").Addr, n.addr("s1"); !strings.HasPrefix(got, want+":") {
			t.Errorf("s1 advertises %s, want %s", got, want)
		}
	})

	t.Run("--advertise overrides it", func(t *testing.T) {
		n.script("run", "w7", "ip", "address", "add", "10.77.0.99/24", "dev", "lan")
		extra := c.spawn("w7", "tributary", "proxy", "--name=extra", "--parent=s6", "--advertise=10.77.0.99")
		extra.await("msg=joined")
		if got := c.member("extra").Addr; !strings.HasPrefix(got, "10.77.0.99:") {
			t.Errorf("it advertises %s", got)
		}
	})

	t.Run("the API takes TLS and no plain HTTP", func(t *testing.T) {
		c.spawn("w0", "tributary", "status").wantSuccess()
		client := http.Client{Transport: &http.Transport{DialContext: n.dialer("w0"), TLSClientConfig: c.key.TLS(), DisableKeepAlives: true}}
		for scheme, want := range map[string]int{"https": http.StatusOK, "http": http.StatusForbidden} {
			request := must(http.NewRequest(http.MethodGet, scheme+"://"+n.addr("dest")+":7980/api/v1/status", nil))
			request.SetBasicAuth("", c.key.Token())
			response, err := client.Do(request)
			if err != nil {
				t.Fatal(err)
			}
			if response.Body.Close(); response.StatusCode != want {
				t.Errorf("%s got %s, want %d", scheme, response.Status, want)
			}
		}
	})

	t.Run("byte counts agree with the kernel's", func(t *testing.T) {
		c.members["s4"].terminate() // a link without a proxy is counted too
		links := []string{"s0", "s1", "s2", "s3", "s4", "s5", "s6"}
		sent := func(link string) float64 { return must(strconv.ParseFloat(n.script("sent", link), 64)) }
		var before []float64
		for _, link := range links {
			before = append(before, sent(link))
		}
		c.client("bench", "allreduce", "--size=4MiB", "--rounds=1", "-k2").wantSuccess()
		for _, l := range c.job().Links {
			if i := slices.Index(links, l.Switch); i >= 0 {
				// The kernel also counts Ethernet, IP, TCP and TLS, acknowledgements, resent packets and gossip.
				ratio := (sent(l.Switch) - before[i]) / float64(l.Up.Bytes)
				if t.Logf("%s: the kernel counts %.3f times our %d bytes", l.Switch, ratio, l.Up.Bytes); ratio < 1 || ratio > 1.15 {
					t.Fail()
				}
			}
		}
	})
}
