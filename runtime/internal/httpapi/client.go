package httpapi

import (
	"cmp"
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/tributary/tributary/cluster"
)

// patience is how long a client waits for any sign of the coordinator, counted in
// steps so that a client that was itself paused does not blame it.
const patience, step = 10 * time.Second, time.Second

var errSilent = fmt.Errorf("it was silent for %v", patience)

// A Client makes requests of one [Server].
type Client struct {
	base   url.URL
	token  string // empty for a cluster without a key
	secret string // what the user gave: "key" or "token"
	http   http.Client
}

// NewClient takes a URL or HOST[:PORT]. With a key it always uses TLS, so the token goes only to a server that has the key.
func NewClient(address string, key *cluster.Key) (*Client, error) {
	if key == nil {
		return newClient(address, nil, &Client{})
	}
	return newClient(address, key.TLS(), &Client{token: key.Token(), secret: "key"})
}

// NewTokenClient always uses TLS, so the token goes only to a server that has it.
func NewTokenClient(address, text string) (*Client, error) {
	token, err := parseToken(text)
	if err != nil {
		return nil, err
	}
	config, err := tokenTLS(token)
	if err != nil {
		return nil, err
	}
	return newClient(address, config, &Client{token: token, secret: "token"})
}

func newClient(address string, config *tls.Config, c *Client) (*Client, error) {
	text := cmp.Or(address, "127.0.0.1")
	if !strings.Contains(text, "://") {
		text = "http://" + text
	}
	u, err := url.Parse(text)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "" {
		return nil, fmt.Errorf("%q is not the URL of a coordinator, such as http://127.0.0.1:%d", address, defaultPort)
	}
	c.base = url.URL{Scheme: u.Scheme, Host: net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), strconv.Itoa(defaultPort)))}
	transport := &http.Transport{DisableKeepAlives: true, DisableCompression: true}
	if config != nil {
		c.base.Scheme, transport.TLSClientConfig = "https", config
	}
	c.http.Transport = transport
	c.http.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return c, nil
}

// Do returns the body of a successful answer. Except for a PUT, which takes as long as
// its input, it is an error if the coordinator stays silent while something is awaited.
func (c *Client) Do(ctx context.Context, method, path string, body io.Reader) (io.ReadCloser, error) {
	w := newWatchdog(ctx)
	request, err := http.NewRequestWithContext(w.ctx, method, c.base.String()+path, body)
	if err != nil {
		_ = w.Close()
		return nil, err
	}
	if method == http.MethodPost {
		request.Header.Set("Content-Type", "application/json")
	}
	if request.Header.Set(userHeader, ownUser()); c.token != "" {
		request.Header.Set("Authorization", "Bearer "+c.token)
	}
	w.await(method != http.MethodPut)
	response, err := c.http.Do(request) //nolint:bodyclose // the watchdog does
	w.await(false)
	if err != nil {
		err = cmp.Or(context.Cause(ctx), c.explain(cmp.Or(context.Cause(w.ctx), err)))
		_ = w.Close()
		return nil, err
	}
	w.body = response.Body
	if response.StatusCode/100 == 2 {
		return w, nil
	}
	defer func() { _ = w.Close() }()
	var p problem
	if json.NewDecoder(io.LimitReader(w, maxHeader)).Decode(&p) != nil || p.Error == "" {
		return nil, fmt.Errorf("%s is not a coordinator: it answered %s", c.base.Host, response.Status)
	}
	return nil, errors.New(p.Error)
}

func (c *Client) explain(err error) error {
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	switch {
	case untrusted && c.token == "":
		return fmt.Errorf("the cluster at %s has a key and this client has none: %w, or its token with --token-file", c.base.Host, cluster.ErrKey)
	case untrusted && c.secret == "token":
		return fmt.Errorf("the cluster at %s has a different token: get it with 'tributary token' and the cluster's key", c.base.Host)
	case errors.Is(err, http.ErrSchemeMismatch) && c.secret == "token":
		return fmt.Errorf("the cluster at %s has no key, and so no token: leave out --token-file", c.base.Host)
	case untrusted:
		return fmt.Errorf("the cluster at %s has a different key: %w", c.base.Host, cluster.ErrKey)
	case errors.Is(err, http.ErrSchemeMismatch):
		return fmt.Errorf("the cluster at %s has no key, and so no TLS: %w", c.base.Host, cluster.ErrKey)
	}
	for errors.Unwrap(err) != nil {
		err = errors.Unwrap(err)
	}
	return fmt.Errorf("no coordinator answers at %s (%w): start one with 'tributary up', or check --cluster", c.base.Host, err)
}
