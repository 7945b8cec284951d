package cluster

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"strings"
	"sync"
	"time"

	"github.com/hashicorp/memberlist"

	"github.com/tributary/tributary/internal/base/netaddr"
)

// ErrKey means that this member and the cluster do not have the same key.
var ErrKey = errors.New("every member and client needs the same --key-file")

// A Node is this process's part in gossip.
//
// Deprecated: This is for Tributary's own packages. Start a member with package runtime.
type Node struct {
	self     Member
	seed     netip.AddrPort
	list     *memberlist.Memberlist
	view     *view
	listener net.Listener
	keyring  *memberlist.Keyring
	unfollow func()
	close    sync.Once
}

// Start binds the member's ports and starts to gossip, so far alone.
// It fills in self's ID, Addr and LinkPort.
//
// Deprecated: This is for Tributary's own packages. Start a member with package runtime.
func Start(ctx context.Context, cfg Config, self Member) (*Node, error) {
	if err := self.check(); err != nil {
		return nil, err
	}
	addrs, err := cfg.resolve(ctx, self.Role)
	if err != nil {
		return nil, err
	}
	n := &Node{self: self, seed: addrs.join, view: newView(), unfollow: func() {}}
	n.self.ID = rand.Text()[:16]
	n.self.started = time.Now().UnixNano()
	if n.listener, err = netaddr.Listen(ctx, netip.AddrPortFrom(addrs.bind.Addr(), 0)); err != nil {
		return nil, err
	}
	n.self.LinkPort = netaddr.Of(n.listener.Addr()).Port()

	gossip := n.gossipConfig(cfg, addrs)
	if n.list, err = memberlist.Create(gossip); err != nil {
		_ = n.listener.Close()
		return nil, netaddr.BindError(addrs.bind, err)
	}
	n.self.Addr = netip.AddrPortFrom(addrs.advertise, uint16(gossip.AdvertisePort))
	return n, nil
}

func (n *Node) gossipConfig(cfg Config, addrs addresses) *memberlist.Config {
	c := memberlist.DefaultLANConfig()
	c.Name = n.self.ID
	c.Label = "tributary"
	c.BindAddr, c.BindPort = addrs.bind.Addr().String(), int(addrs.bind.Port())
	c.AdvertiseAddr, c.AdvertisePort = addrs.advertise.String(), c.BindPort
	c.Delegate, c.Events = metadata(n.self.metadata()), n.view
	c.LogOutput = io.Discard
	c.TCPTimeout = 5 * time.Second
	c.EnableCompression = false // it allocates 64 KiB a packet
	if cfg.Key != nil {
		n.keyring = new(memberlist.Keyring)
		c.Keyring, n.unfollow = n.keyring, cfg.Key.follow(n)
	}
	if cfg.SlowGossip {
		c.GossipInterval, c.GossipNodes = 30*time.Second, 1
		c.ProbeInterval, c.ProbeTimeout = 30*time.Second, 10*time.Second
		c.PushPullInterval, c.TCPTimeout = 10*time.Minute, time.Minute
	}
	return c
}

// Self returns this member as the others see it.
func (n *Node) Self() Member { return n.self }

// Listener returns the socket behind LinkPort. Close closes it.
func (n *Node) Listener() net.Listener { return n.listener }

// Join makes one attempt to exchange membership with the coordinator, and returns
// it. Unless the error is [ErrKey], a later attempt may succeed.
func (n *Node) Join(ctx context.Context) (Member, error) {
	joined := make(chan error, 1)
	go func() { // memberlist cannot be interrupted, but has a timeout of its own
		_, err := n.list.Join([]string{n.seed.String()})
		joined <- err
	}()
	select {
	case <-ctx.Done():
		return Member{}, ctx.Err()
	case err := <-joined:
		if err != nil {
			return Member{}, joinError(n.seed, err)
		}
	}
	coordinator, ok := n.coordinator()
	if !ok {
		return Member{}, fmt.Errorf("the member at %s is not a coordinator", n.seed)
	}
	// Of all the coordinator's addresses, this is the one known to work from here.
	coordinator.Addr = n.seed
	return coordinator, nil
}

// coordinator returns the newest at the seed's port, since gossip remembers a dead one for a while.
func (n *Node) coordinator() (newest Member, ok bool) {
	for _, m := range n.view.members() {
		if m.Role == Coordinator && m.Addr.Port() == n.seed.Port() && m.started > newest.started {
			newest, ok = m, true
		}
	}
	return newest, ok
}

// joinError reads memberlist's error, which comes only as text.
func joinError(seed netip.AddrPort, err error) error {
	text := err.Error()
	switch {
	case strings.Contains(text, "encryption is not configured"):
		return fmt.Errorf("the cluster at %s has a key and this member has none: %w", seed, ErrKey)
	case strings.Contains(text, "remote state is not encrypted"):
		return fmt.Errorf("the cluster at %s has no key and this member has one: %w", seed, ErrKey)
	case strings.Contains(text, "could decrypt"):
		return fmt.Errorf("the cluster at %s has a different key: %w", seed, ErrKey)
	}
	cause := strings.TrimSpace(text[strings.LastIndex(text, ": ")+1:])
	return fmt.Errorf("no coordinator answers at %s (%s)", seed, cause)
}

// Lookup waits until gossip knows the member with that ID. The channel is closed
// when gossip says that the member has left or died.
func (n *Node) Lookup(ctx context.Context, id string) (Member, <-chan struct{}, error) {
	return n.view.lookup(ctx, id)
}

// Close tells the others that this member is leaving, and releases its ports.
func (n *Node) Close() {
	n.close.Do(func() {
		n.unfollow()
		n.leave()
		_ = n.list.Shutdown()
		_ = n.listener.Close()
	})
}

// leave says farewell without waiting for the next round of gossip: memberlist
// queues the news, and a ping takes it along to the coordinator, which spreads it.
func (n *Node) leave() {
	const patience = 20 * time.Millisecond
	_ = n.list.Leave(time.Nanosecond) // 0 would wait for ever
	coordinator, ok := n.coordinator()
	if !ok {
		return
	}
	answered := make(chan struct{})
	go func() {
		defer close(answered)
		_, _ = n.list.Ping(coordinator.ID, net.UDPAddrFromAddrPort(n.seed))
	}()
	select {
	case <-answered:
	case <-time.After(patience):
	}
}

// metadata is a memberlist.Delegate that offers the member's description and nothing else.
type metadata []byte

func (m metadata) NodeMeta(int) []byte           { return m }
func (metadata) NotifyMsg([]byte)                {}
func (metadata) GetBroadcasts(int, int) [][]byte { return nil }
func (metadata) LocalState(bool) []byte          { return nil }
func (metadata) MergeRemoteState([]byte, bool)   {}
