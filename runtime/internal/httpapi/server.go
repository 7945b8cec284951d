// Package httpapi is the secure way to the coordinator's HTTP API, for both its ends.
package httpapi

import (
	"cmp"
	"context"
	"crypto/subtle"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"time"

	"golang.org/x/net/netutil"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/internal/base/netaddr"
)

const (
	defaultPort = 7980

	maxConns   = 1024
	maxHeader  = 64 << 10
	headerTime = 10 * time.Second // with the TLS handshake
	idleTime   = 30 * time.Second
)

// A Server lets requests through if they have a right to come in.
type Server struct {
	listener net.Listener
	addr     netip.AddrPort
	host     string // as the user gave it
	key      *cluster.Key
	http     http.Server
}

// Listen binds an address. With a key, the one port speaks both TLS and, to loopback, plain HTTP.
func Listen(ctx context.Context, address string, key *cluster.Key, insecure bool) (*Server, error) {
	addr, err := netaddr.Resolve(ctx, address, defaultPort)
	if err != nil {
		return nil, fmt.Errorf("cannot serve HTTP: %w", err)
	}
	if err := netaddr.Allow(addr, key != nil || insecure); err != nil {
		return nil, err
	}
	listener, err := netaddr.Listen(ctx, addr)
	if err != nil {
		return nil, err
	}
	s := &Server{listener: netutil.LimitListener(watchful{listener}, maxConns), addr: netaddr.Of(listener.Addr()), host: hostOf(address), key: key}
	if key != nil {
		s.listener = sniffer{s.listener, &tls.Config{GetConfigForClient: func(hello *tls.ClientHelloInfo) (*tls.Config, error) {
			config := key.TLS()                  // as the key is now
			config.ClientAuth = tls.NoClientCert // a browser has only the token
			return config, certifyForToken(config, hello.ServerName, key)
		}}}
	}
	s.http.MaxHeaderBytes, s.http.ReadHeaderTimeout, s.http.IdleTimeout = maxHeader, headerTime, idleTime
	s.http.ErrorLog = log.New(io.Discard, "", 0)
	s.http.ConnContext = func(ctx context.Context, c net.Conn) context.Context { return context.WithValue(ctx, connKey{}, c) }
	return s, nil
}

type connKey struct{}

// A watchful listener's connections end soon after their clients are cut off.
type watchful struct{ net.Listener }

func (l watchful) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if tcp, ok := conn.(*net.TCPConn); ok {
		watchForCutOff(tcp)
	}
	return conn, err
}

// URL returns the server's, at the given host if it has bound all of them.
func (s *Server) URL(host netip.Addr) string {
	addr := s.addr
	if addr.Addr().IsUnspecified() {
		addr = netip.AddrPortFrom(host, addr.Port())
	}
	if s.key != nil && !addr.Addr().IsLoopback() {
		return "https://" + addr.String()
	}
	return "http://" + addr.String()
}

// Serve returns when the server is closed. It answers /healthz itself, to anybody.
func (s *Server) Serve(inside http.Handler) {
	origins := http.NewCrossOriginProtection()
	s.http.Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("X-Content-Type-Options", "nosniff")
		switch {
		case r.URL.Path == "/healthz":
			_, _ = io.WriteString(w, "ok\n")
		case origins.Check(r) != nil:
			Refuse(w, http.StatusForbidden, errors.New("a page of another site cannot use this API"))
		case s.key == nil && s.addr.Addr().IsLoopback() && !s.isOwnName(hostOf(r.Host)):
			Refuse(w, http.StatusForbidden, fmt.Errorf("without a key, this API answers only as localhost, not as %.100q", r.Host))
		case s.key != nil && !private(r):
			Refuse(w, http.StatusForbidden, errors.New("this cluster has a key: pass --key-file or --token-file, or use https and the token"))
		case s.key != nil && !s.hasToken(r):
			w.Header().Set("WWW-Authenticate", `Basic realm="Tributary: the password is what 'tributary token' prints"`)
			Refuse(w, http.StatusUnauthorized, errors.New("this cluster has a key: pass --key-file or --token-file, or send what 'tributary token' prints"))
		default:
			inside.ServeHTTP(w, r)
		}
	})
	_ = s.http.Serve(s.listener)
}

// isOwnName tells this machine from a site whose name has been pointed at loopback.
func (s *Server) isOwnName(host string) bool {
	_, err := netip.ParseAddr(host)
	return err == nil || strings.EqualFold(host, "localhost") || host != "" && strings.EqualFold(host, s.host)
}

func hostOf(address string) string { return (&url.URL{Host: address}).Hostname() }

// private reports whether nobody on a network can have read r.
func private(r *http.Request) bool {
	conn, ok := r.Context().Value(connKey{}).(*sniffedConn)
	return ok && (conn.secure() || netaddr.Of(conn.RemoteAddr()).Addr().IsLoopback())
}

func (s *Server) hasToken(r *http.Request) bool {
	_, password, _ := r.BasicAuth()
	token := cmp.Or(password, strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer "))
	return slices.ContainsFunc(s.key.Accepted(), func(k *cluster.Key) bool {
		return subtle.ConstantTimeCompare([]byte(token), []byte(k.Token())) == 1
	})
}

// Close gives requests a moment to end, and then ends them.
func (s *Server) Close() {
	ctx, cancel := context.WithTimeout(context.Background(), 500*time.Millisecond)
	defer cancel()
	_ = s.http.Shutdown(ctx)
	_ = s.http.Close()
	_ = s.listener.Close()
}

// Reply writes v as JSON.
func Reply(w http.ResponseWriter, status int, v any) {
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Cache-Control", "no-store")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(v) // the client has gone
}

type problem struct {
	Error string `json:"error"`
}

// Refuse writes an error in the form that [Client] reads.
func Refuse(w http.ResponseWriter, status int, err error) { Reply(w, status, problem{err.Error()}) }
