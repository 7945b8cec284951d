package runtime

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"mime"
	"net/http"
	"strconv"
	"time"

	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/coordinator"
	"github.com/tributary/tributary/runtime/internal/httpapi"
)

const (
	maxRequest  = 12 << 20 // MaxMessage in base64, and the rest of a spec
	requestTime = 30 * time.Second
	cancelTime  = 5 * time.Second // how long the answer to a cancellation waits for the job's end
	// A job's client hears something this often, if only an empty line of JSON.
	progressEvery, heartbeatEvery = 100 * time.Millisecond, time.Second
)

// A submission is the body of POST /api/v1/jobs.
type submission struct {
	Spec
	Input bool `json:"input,omitempty"` // whether a PUT will bring some
}

// An update is one line of the answer. The last has a report, and an error if the job failed.
type update struct {
	Job      int       `json:"job,omitempty"`
	Progress *Progress `json:"progress,omitempty"`
	Data     *int      `json:"data,omitempty"` // the length of a message that follows the line
	Report   *Report   `json:"report,omitempty"`
	Error    string    `json:"error,omitempty"`
}

// A clientInput is a job's end of what its client puts.
type clientInput struct {
	*io.PipeReader
	writer chan *io.PipeWriter // holds it for the first request that asks
}

var errClientLeft = errors.New("its client has gone")

func (c *Coordinator) routes(site func(*Coordinator) http.Handler) http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /api/v1/status", func(w http.ResponseWriter, _ *http.Request) { httpapi.Reply(w, http.StatusOK, c.Status()) })
	mux.HandleFunc("GET /api/v1/plan", c.getPlan)
	mux.HandleFunc("POST /api/v1/probe", c.postProbe)
	mux.HandleFunc("POST /api/v1/jobs", c.postJob)
	mux.HandleFunc("DELETE /api/v1/jobs/{id}", c.deleteJob)
	mux.HandleFunc("PUT /api/v1/jobs/{id}/input", c.putInput)
	mux.HandleFunc("/api/", func(w http.ResponseWriter, r *http.Request) {
		httpapi.Refuse(w, http.StatusNotFound, fmt.Errorf("the API has no %s %s", r.Method, r.URL.Path))
	})
	if site != nil {
		mux.Handle("/", site(c))
	}
	return mux
}

func (c *Coordinator) getPlan(w http.ResponseWriter, r *http.Request) {
	var k *int
	if text := r.FormValue("k"); text != "" {
		n, err := strconv.Atoi(text)
		if k = &n; err != nil || n < 0 {
			httpapi.Refuse(w, http.StatusBadRequest, fmt.Errorf("k is %.20q, and must be a whole number from 0", text))
			return
		}
	}
	plan, err := c.inner.WhatIf(r.FormValue("strategy"), k)
	if err != nil {
		httpapi.Refuse(w, http.StatusBadRequest, err)
		return
	}
	httpapi.Reply(w, http.StatusOK, plan)
}

// postJob runs a job for as long as the request lasts.
func (c *Coordinator) postJob(w http.ResponseWriter, r *http.Request) {
	sub, status, err := readSubmission(w, r)
	if err != nil {
		httpapi.Refuse(w, status, err)
		return
	}
	var input io.ReadCloser
	if sub.Input {
		reader, writer := io.Pipe()
		pipe := clientInput{reader, make(chan *io.PipeWriter, 1)}
		pipe.writer <- writer
		input = pipe
	}
	ctx, leave := context.WithCancelCause(context.WithoutCancel(r.Context()))
	defer leave(errClientLeft)
	j, err := c.inner.Submit(ctx, clientOf(r), control.Spec(sub.Spec), input)
	if err != nil {
		httpapi.Refuse(w, http.StatusConflict, err)
		return
	}
	w.Header().Set("Content-Type", "application/x-ndjson")
	narrate(r.Context(), j, func(u update, data []byte) error {
		if err := json.NewEncoder(w).Encode(u); err != nil {
			return err
		}
		if _, err := w.Write(data); err != nil {
			return err
		}
		return http.NewResponseController(w).Flush()
	})
}

func readSubmission(w http.ResponseWriter, r *http.Request) (sub submission, status int, err error) {
	if status, err = readJSON(w, r, "job", &sub); err != nil {
		return sub, status, err
	}
	return sub, http.StatusBadRequest, sub.check()
}

// readJSON reads the body of a request for a job or a probe. With an error it returns the status to refuse it with.
func readJSON(w http.ResponseWriter, r *http.Request, what string, into any) (status int, err error) {
	// No form on a web page can send this type, which guards against browsers too old to say where a request is from.
	if kind, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); kind != "application/json" {
		return http.StatusUnsupportedMediaType, fmt.Errorf("a %s must be sent as application/json", what)
	}
	tooLong := fmt.Errorf("the request is past the limit of %d MiB", maxRequest>>20)
	if r.ContentLength > maxRequest {
		return http.StatusRequestEntityTooLarge, tooLong
	}
	conn := http.NewResponseController(w)
	_ = conn.SetReadDeadline(time.Now().Add(requestTime))
	body := http.MaxBytesReader(w, r.Body, maxRequest)
	decoder := json.NewDecoder(body)
	decoder.DisallowUnknownFields()
	if err = decoder.Decode(into); err == nil {
		_, err = io.Copy(io.Discard, body) // only then does the server watch for the client's going
	}
	if _, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return http.StatusRequestEntityTooLarge, tooLong
	}
	if err == nil {
		_ = conn.SetReadDeadline(time.Time{})
	}
	return http.StatusBadRequest, err
}

// narrate tells the client about the job, until either has gone.
func narrate(ctx context.Context, j *coordinator.Job, tell func(u update, data []byte) error) {
	ticker := time.NewTicker(progressEvery)
	defer ticker.Stop()
	var told Progress
	toldAt := time.Now()
	for err := tell(update{Job: j.ID()}, nil); err == nil; {
		select {
		case <-ctx.Done():
			return
		case message := <-j.Messages():
			err = tell(update{Data: new(len(message))}, message)
		case <-ticker.C:
			if progress := Progress(j.State().Progress); progress != told {
				told, toldAt, err = progress, time.Now(), tell(update{Progress: &progress}, nil)
			} else if time.Since(toldAt) > heartbeatEvery {
				toldAt, err = time.Now(), tell(update{}, nil)
			}
		case <-j.Ended():
			last := jobStatus(j.View())
			_ = tell(update{Progress: &last.Progress, Report: &last.Report, Error: last.Error}, nil)
			return
		}
	}
}

func (c *Coordinator) putInput(w http.ResponseWriter, r *http.Request) {
	id, _ := strconv.Atoi(r.PathValue("id"))
	var input clientInput
	if j := c.inner.Job(id); j != nil {
		input, _ = j.Input().(clientInput)
	}
	select {
	case writer := <-input.writer:
		_, err := io.Copy(writer, r.Body)
		if err != nil {
			err = fmt.Errorf("the input was cut short: %s", err.Error()) // must not pass for its end
		}
		_ = writer.CloseWithError(err)
		w.WriteHeader(http.StatusNoContent)
	default:
		httpapi.Refuse(w, http.StatusNotFound, errors.New("no such job is waiting for input"))
	}
}

func (c *Coordinator) deleteJob(w http.ResponseWriter, r *http.Request) {
	id, err := strconv.Atoi(r.PathValue("id"))
	if err != nil {
		httpapi.Refuse(w, http.StatusBadRequest, fmt.Errorf("%.20q is not the number of a job", r.PathValue("id")))
		return
	}
	ctx, stop := context.WithTimeout(r.Context(), cancelTime)
	defer stop()
	switch err := c.inner.Cancel(ctx, id, clientOf(r)); {
	case errors.Is(err, coordinator.ErrNoJob):
		httpapi.Refuse(w, http.StatusNotFound, err)
	case err != nil:
		httpapi.Refuse(w, http.StatusConflict, err)
	default:
		w.WriteHeader(http.StatusNoContent)
	}
}

func clientOf(r *http.Request) (by coordinator.Client) {
	by.User, by.Addr = httpapi.Who(r)
	return by
}
