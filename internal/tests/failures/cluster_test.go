//go:build linux

package failures

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"testing"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/runtime"
	"github.com/tributary/tributary/topology"
)

const coordinator = "coordinator"

// A testCluster has a key, and a process for each member. All share one folder.
type testCluster struct {
	testing.TB
	dir     string
	key     *cluster.Key
	network *network // nil on loopback, where the coordinator shapes the links
	api     *http.Client

	join, url string
	members   map[string]*process
	switches  map[string]string // of the workers
	spares    map[string]string // the switches of the proxies on spare hosts
}

// startAlone starts the coordinator, with any further flags.
func startAlone(t testing.TB, n *network, switches string, flags ...string) *testCluster {
	t.Helper()
	c := &testCluster{
		TB: t, dir: t.TempDir(), key: cluster.NewKey(), network: n,
		members: map[string]*process{}, switches: map[string]string{}, spares: map[string]string{},
	}
	c.api = c.newAPI()
	c.write("key", []byte(c.key.Encode()))
	c.write("tree.yaml", []byte("switches: "+switches))
	t.Cleanup(func() {
		if c.api.CloseIdleConnections(); t.Failed() {
			log := c.members[coordinator].stderr.String()
			t.Logf("the coordinator's log ends:\n%s", log[max(0, len(log)-6000):])
		}
	})

	c.startCoordinator(flags...)
	return c
}

func (c *testCluster) newAPI() *http.Client {
	return &http.Client{Transport: &http.Transport{TLSClientConfig: c.key.TLS(), DialContext: c.network.dialer(c.network.head())}}
}

// start starts the coordinator, a proxy for each switch that has one in path, the
// workers as w0, w1 and so on, and the proxies of spare hosts as x0, x1 and so on.
func start(t testing.TB, n *network, switches string) *testCluster {
	t.Helper()
	c := startAlone(t, n, switches)
	tree, _, err := topology.Load(c.path("tree.yaml"))
	check(err)
	for i, sw := range tree.Switches() {
		if tree.InPath(i) {
			c.startMember(sw.Name)
		}
		for range sw.Spares {
			name := fmt.Sprint("x", len(c.spares))
			c.spares[name] = sw.Name
			c.startMember(name)
		}
		for range sw.Workers {
			name := fmt.Sprint("w", len(c.switches))
			c.switches[name] = sw.Name
			c.startMember(name)
		}
	}
	c.awaitAll()
	return c
}

func (c *testCluster) path(name string) string        { return filepath.Join(c.dir, name) }
func (c *testCluster) read(name string) []byte        { return must(os.ReadFile(c.path(name))) }
func (c *testCluster) write(name string, data []byte) { check(os.WriteFile(c.path(name), data, 0o600)) }

// spawn starts a program on a host, with what it needs to find the cluster.
func (c *testCluster) spawn(host string, args ...string) (p *process) {
	env := []string{"TRIBUTARY_KEY_FILE=key", "TRIBUTARY_JOIN=" + c.join, "TRIBUTARY_CLUSTER=" + c.url, "TRIBUTARY_SOCKET_DIR=none"}
	if c.network != nil {
		env = append(env, "TRIBUTARY_BIND=0.0.0.0")
	}
	c.network.on(host, func() { p = spawn(c, c.dir, env, args...) })
	return p
}

// client starts a command on the coordinator's host.
func (c *testCluster) client(args ...string) *process {
	return c.spawn(c.network.head(), append([]string{"tributary"}, args...)...)
}

// startCoordinator takes the gossip address of the one before, if there was one.
func (c *testCluster) startCoordinator(more ...string) {
	c.Helper()
	flags := []string{"--bind", cmp.Or(c.join, "127.0.0.1:0"), "--http", "127.0.0.1:0", "--shape"}
	if c.network != nil {
		flags = []string{"--bind", c.network.addr(c.network.head()), "--http", c.network.addr(c.network.head())}
	}
	p := c.client(slices.Concat([]string{coordinator, "--topology", "tree.yaml"}, flags, more)...)
	c.members[coordinator] = p
	p.await("msg=ready")
	ready := regexp.MustCompile(`join=(\S+) url=(\S+)`).FindStringSubmatch(p.stderr.String())
	c.join, c.url = ready[1], ready[2]
}

// startMember starts a proxy or worker, on the host of its name.
func (c *testCluster) startMember(name string) {
	role := []string{"tributary", "proxy"}
	if sw, ok := c.switches[name]; ok {
		role = []string{"tributary", "worker", "--switch", sw}
	} else if sw, ok := c.spares[name]; ok {
		role = append(role, "--switch", sw)
	}
	c.members[name] = c.spawn(name, append(role, "--name", name)...)
}

// get returns a page of the coordinator's.
func (c *testCluster) get(path string) []byte {
	c.Helper()
	request := must(http.NewRequestWithContext(c.Context(), http.MethodGet, c.url+path, nil))
	request.SetBasicAuth("", c.key.Token())
	response, err := c.api.Do(request)
	if err != nil {
		c.Fatal(err)
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode != http.StatusOK {
		c.Fatalf("GET %s: %s, %v\n%s", path, response.Status, err, body)
	}
	return body
}

func (c *testCluster) status() (s runtime.Status) {
	c.Helper()
	check(json.Unmarshal(c.get("/api/v1/status"), &s))
	return s
}

func (c *testCluster) member(name string) runtime.MemberStatus {
	members := c.status().Members
	if i := slices.IndexFunc(members, func(m runtime.MemberStatus) bool { return m.Name == name }); i >= 0 {
		return members[i]
	}
	return runtime.MemberStatus{}
}

// awaitAll waits until every member has said that it joined, and is alive.
func (c *testCluster) awaitAll() {
	c.Helper()
	for name, p := range c.members {
		if name != coordinator {
			p.await("msg=joined")
		}
	}
	eventually(c, "all members are alive", func() bool {
		alive := 0
		for _, m := range c.status().Members {
			if m.Alive && c.members[m.Name] != nil {
				alive++
			}
		}
		return alive == len(c.members)
	})
}

func (c *testCluster) awaitLost(name string) {
	c.Helper()
	eventually(c, name+" is lost", func() bool { return !c.member(name).Alive })
}
