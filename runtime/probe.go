package runtime

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/tributary/tributary/runtime/internal/coordinator"
	"github.com/tributary/tributary/runtime/internal/httpapi"
)

// The bounds of a probe that gives none.
const (
	DefaultProbeTime  = 5 * time.Minute
	DefaultProbeBytes = 500e9
)

// A ProbeSpec describes a probe. The zero one is ready for use.
type ProbeSpec struct {
	// Discover has it find the switches anew. It does that anyway if the cluster has only one.
	Discover bool `json:"discover,omitempty"`
	// At either bound it stops, and reports what it has.
	MaxSeconds float64 `json:"max_seconds,omitempty"`
	MaxBytes   int64   `json:"max_bytes,omitempty"` // that any one host sends
}

// A probeUpdate is one line of the answer to POST /api/v1/probe. The last has a report or an error.
type probeUpdate struct {
	Progress *Progress    `json:"progress,omitempty"`
	Report   *ProbeReport `json:"report,omitempty"`
	Error    string       `json:"error,omitempty"`
}

// Probe measures the network between the cluster's members, by filling its links. It ends if ctx does.
// Progress may be nil, and is called on the caller's goroutine.
func (c *Client) Probe(ctx context.Context, spec ProbeSpec, progress func(Progress)) (*ProbeReport, error) {
	request, err := json.Marshal(spec)
	if err != nil {
		return nil, err
	}
	body, err := c.api.Do(ctx, http.MethodPost, "/api/v1/probe", bytes.NewReader(request))
	if err != nil {
		return nil, err
	}
	defer func() { _ = body.Close() }()
	for updates := json.NewDecoder(body); ; {
		var u probeUpdate
		switch err := updates.Decode(&u); {
		case ctx.Err() != nil:
			return nil, context.Cause(ctx)
		case err != nil:
			return nil, fmt.Errorf("the coordinator was lost: %w", err)
		case u.Error != "":
			return nil, errors.New(u.Error)
		case u.Report != nil:
			return u.Report, nil
		case u.Progress != nil && progress != nil:
			progress(*u.Progress)
		}
	}
}

// postProbe runs a probe for as long as the request lasts.
func (c *Coordinator) postProbe(w http.ResponseWriter, r *http.Request) {
	var spec ProbeSpec
	if status, err := readJSON(w, r, "probe", &spec); err != nil {
		httpapi.Refuse(w, status, err)
		return
	}
	const day = 24 * 60 * 60
	if spec.MaxBytes < 0 || spec.MaxSeconds < 0 || spec.MaxSeconds > day {
		httpapi.Refuse(w, http.StatusBadRequest, errors.New("a probe's bounds cannot be negative, nor its time over a day"))
		return
	}
	var progress atomic.Pointer[Progress]
	options := coordinator.ProbeOptions{
		Discover: spec.Discover, MaxBytes: cmp.Or(spec.MaxBytes, DefaultProbeBytes),
		MaxTime: cmp.Or(time.Duration(spec.MaxSeconds*float64(time.Second)), DefaultProbeTime),
		Progress: func(stage string, done, total int) {
			progress.Store(&Progress{Stage: stage, Done: int64(done), Total: int64(total), Unit: "experiments"})
		},
	}
	last := make(chan probeUpdate)
	go func() {
		var u probeUpdate
		found, err := c.inner.Probe(r.Context(), options)
		if err == nil {
			u.Report, err = probeReport(found)
		}
		if err != nil {
			u.Error = err.Error()
		}
		last <- u
	}()

	w.Header().Set("Content-Type", "application/x-ndjson")
	ticker := time.NewTicker(progressEvery)
	defer ticker.Stop()
	for toldAt := (time.Time{}); ; {
		select {
		case u := <-last:
			tellLine(w, u)
			return
		case <-ticker.C:
			if p := progress.Swap(nil); p != nil || time.Since(toldAt) > heartbeatEvery {
				tellLine(w, probeUpdate{Progress: p})
				toldAt = time.Now()
			}
		}
	}
}

// tellLine ignores errors: a client that has gone ends its request's context.
func tellLine(w http.ResponseWriter, u probeUpdate) {
	_ = json.NewEncoder(w).Encode(u)
	_ = http.NewResponseController(w).Flush()
}
