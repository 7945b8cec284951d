package runtime_test

import (
	"io"
	"net"
	"net/http"
	"strings"
	"testing"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/runtime"
)

// expect makes a request with the given pairs of headers.
func (c *testCluster) expect(status int, text, request, body string, headers ...string) {
	c.Helper()
	method, path, _ := strings.Cut(request, " ")
	r := must(http.NewRequestWithContext(c.Context(), method, c.coordinator.URL()+path, strings.NewReader(body)))
	r.Close = true
	r.Header.Set("Content-Type", "application/json")
	for i := 0; i < len(headers); i += 2 {
		r.Header.Set(headers[i], headers[i+1])
	}
	r.Host = r.Header.Get("Host")
	response, err := http.DefaultClient.Do(r)
	if err != nil {
		c.Fatal(err)
	}
	defer func() { _ = response.Body.Close() }()
	if got := string(must(io.ReadAll(response.Body))); response.StatusCode != status || !strings.Contains(got, text) {
		c.Errorf("%s %v: got %d %.200s, want %d with %q", request, headers, response.StatusCode, got, status, text)
	}
}

func TestAPI(t *testing.T) {
	c := start(t, twoRacks(), tasks)
	const post, job = "POST /api/v1/jobs", `{"task": "once", "k": 0}`
	c.expect(200, `"measured_congestion":5`, post, job)
	c.expect(200, `"state":"done"`, "GET /api/v1/status", "", "Host", "localhost:1234")
	c.expect(200, `"aggregators":["top"]`, "GET /api/v1/plan?k=1&strategy=top", "")
	c.expect(400, "whole number", "GET /api/v1/plan?k=-1", "")
	c.expect(400, "unknown field", post, `{"tsak": "once"}`)
	c.expect(404, "no such job", "PUT /api/v1/jobs/1/input", "")
	c.expect(413, "past the limit", post, `{"task": "`+strings.Repeat("x", 13<<20), "Expect", "100-continue")

	// What a page on another site can make a browser send.
	c.expect(403, "another site", post, job, "Origin", "http://example.com")
	c.expect(403, "another site", post, job, "Sec-Fetch-Site", "cross-site")
	c.expect(403, "only as localhost", post, job, "Host", "example.com", "Origin", "http://example.com")
	c.expect(415, "application/json", post, job, "Content-Type", "text/plain")
	if jobs := c.coordinator.Status().Jobs; len(jobs) != 1 {
		t.Errorf("%d jobs were started", len(jobs))
	}

	_, err := must(runtime.NewClient(c.coordinator.URL(), cluster.NewKey())).Status(t.Context())
	wantError(t, err, "has no key")
}

func TestAPINeedsTheToken(t *testing.T) {
	cfg := oneSwitch(0)
	cfg.Key = cluster.NewKey()
	c := start(t, cfg, nil)
	const status = "GET /api/v1/status"
	c.expect(200, "ok", "GET /healthz", "")
	c.expect(401, "has a key", status, "")
	c.expect(401, "has a key", "GET /", "", "Authorization", "Bearer "+cluster.NewKey().Token())
	c.expect(200, "members", status, "", "Authorization", "Bearer "+cfg.Key.Token())
	for want, key := range map[string]*cluster.Key{"--key-file": nil, "different key": cluster.NewKey()} {
		_, err := must(runtime.NewClient(c.coordinator.URL(), key)).Status(t.Context())
		wantError(t, err, want)
	}
}

func TestCoordinatorBindsWithCare(t *testing.T) {
	cfg := oneSwitch(0)
	cfg.Bind, cfg.HTTP = ":0", "0.0.0.0:0"
	_, err := runtime.StartCoordinator(t.Context(), cfg)
	wantError(t, err, "--insecure")

	taken := must(new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0"))
	defer func() { _ = taken.Close() }()
	cfg.HTTP = taken.Addr().String()
	_, err = runtime.StartCoordinator(t.Context(), cfg)
	wantError(t, err, cfg.HTTP, "in use")
}

func TestIPv6(t *testing.T) {
	cfg := oneSwitch(0)
	cfg.Bind, cfg.HTTP, cfg.Key = "[::1]:0", "[::1]:0", cluster.NewKey()
	coordinator, err := runtime.StartCoordinator(t.Context(), cfg)
	if err != nil {
		t.Skip("no IPv6 on loopback:", err)
	}
	defer coordinator.Close()
	member := cluster.Config{Join: coordinator.Addr(), Key: cfg.Key}
	defer must(runtime.StartProxy(t.Context(), runtime.ProxyConfig{Config: member, Name: "s0"})).Close()
	defer must(runtime.StartWorker(t.Context(), runtime.WorkerConfig{Config: member, Tasks: tasks})).Close()
	report, err := must(runtime.NewClient(coordinator.URL(), cfg.Key)).Run(t.Context(), runtime.Spec{Task: "once"}, runtime.Stream{})
	if err != nil || report.MeasuredCongestion != 1 {
		t.Errorf("got %+v, %v", report, err)
	}
}
