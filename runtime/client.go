package runtime

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/runtime/internal/control"
	"github.com/tributary/tributary/runtime/internal/httpapi"
	"github.com/tributary/tributary/runtime/internal/member"
)

// A Client uses a coordinator's HTTP API. It is safe for concurrent use.
type Client struct{ api *httpapi.Client }

// NewClient returns a client of the coordinator at a URL or at HOST[:PORT], by default
// 127.0.0.1:7980. With a key, which may be nil, it uses TLS whatever the URL says.
func NewClient(url string, key *cluster.Key) (*Client, error) {
	api, err := httpapi.NewClient(url, key)
	if err != nil {
		return nil, err
	}
	return &Client{api}, nil
}

// NewTokenClient is [NewClient] for one that has only the [cluster.Key.Token], which may come as a
// file holds it. It uses TLS, and sends the token only to a coordinator that proves to have it too.
func NewTokenClient(url, token string) (*Client, error) {
	api, err := httpapi.NewTokenClient(url, token)
	if err != nil {
		return nil, err
	}
	return &Client{api}, nil
}

// ErrCancelled matches the error that the client and the ranks of a cancelled job get.
var ErrCancelled = control.ErrCancelled

// Cancel ends a job, whether a client or a group has started it. It is an error if the job has already ended.
func (c *Client) Cancel(ctx context.Context, job int) error {
	body, err := c.api.Do(ctx, http.MethodDelete, fmt.Sprintf("/api/v1/jobs/%d", job), nil)
	if err != nil {
		return err
	}
	return body.Close()
}

// Status returns the cluster's members, links and jobs.
func (c *Client) Status(ctx context.Context) (*Status, error) {
	body, err := c.api.Do(ctx, http.MethodGet, "/api/v1/status", nil)
	if err != nil {
		return nil, err
	}
	defer func() { _ = body.Close() }()
	var status Status
	if err := json.NewDecoder(body).Decode(&status); err != nil {
		return nil, fmt.Errorf("cannot read the coordinator's status: %w", err)
	}
	return &status, nil
}

// A Stream connects a client to its job's [App]. Any field may be nil. The
// functions are called on the goroutine that called [Client.Run].
type Stream struct {
	// Input becomes [Job.Input]. If the job ends first, one Read may outlast Run.
	Input io.Reader
	// Message takes what [Job.Send] was given, and must not keep it. An error ends the job.
	Message  func([]byte) error
	Progress func(Progress)
	// Accepted takes the job's ID, before anything else is called.
	Accepted func(job int)
}

// Run runs a job to its end. The job fails, and gives back what it holds, if ctx ends or the client dies.
func (c *Client) Run(ctx context.Context, spec Spec, stream Stream) (*Report, error) {
	if err := spec.check(); err != nil {
		return nil, err
	}
	request, err := json.Marshal(submission{spec, stream.Input != nil})
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	body, err := c.api.Do(ctx, http.MethodPost, "/api/v1/jobs", bytes.NewReader(request))
	if err != nil {
		return nil, err
	}
	defer func() { _ = body.Close() }()

	updates := updateReader{Reader: bufio.NewReader(body)}
	for {
		u, err := updates.next()
		switch {
		case ctx.Err() != nil:
			return nil, context.Cause(ctx)
		case err != nil:
			return nil, fmt.Errorf("the coordinator was lost: %w", err)
		case u.Job != 0:
			if stream.Accepted != nil {
				stream.Accepted(u.Job)
			}
			if stream.Input != nil {
				go c.putInput(ctx, u.Job, sourceReader{stream.Input, cancel})
			}
		case u.Data != nil && stream.Message != nil:
			if err := stream.Message(updates.message); err != nil {
				return nil, err
			}
		case u.Progress != nil && stream.Progress != nil:
			stream.Progress(*u.Progress)
		}
		if u.Error != "" {
			return nil, member.RemoteError(u.Error)
		}
		if u.Report != nil {
			return u.Report, nil
		}
	}
}

// putInput reports nothing: if it fails, so does the job.
func (c *Client) putInput(ctx context.Context, job int, input io.Reader) {
	if body, err := c.api.Do(ctx, http.MethodPut, fmt.Sprintf("/api/v1/jobs/%d/input", job), input); err == nil {
		_ = body.Close()
	}
}

// A sourceReader ends a job with its input's own error.
type sourceReader struct {
	source io.Reader
	fail   context.CancelCauseFunc
}

func (r sourceReader) Read(p []byte) (int, error) {
	n, err := r.source.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		r.fail(err)
	}
	return n, err
}

type updateReader struct {
	*bufio.Reader
	message []byte // of the last update with Data
}

func (r *updateReader) next() (u update, err error) {
	line, err := r.ReadBytes('\n')
	if err == nil {
		err = json.Unmarshal(line, &u)
	}
	if err == nil && u.Data != nil {
		if *u.Data < 0 || *u.Data > MaxMessage {
			return u, fmt.Errorf("it announced a message of %d bytes", *u.Data)
		}
		r.message = append(r.message[:0], make([]byte, *u.Data)...)
		_, err = io.ReadFull(r, r.message)
	}
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = errors.New("its connection closed")
	}
	return u, err
}
