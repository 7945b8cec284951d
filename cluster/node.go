package cluster

import (
	"context"
	"crypto/rand"
	"errors"
	"io"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/memberlist"
)

// A Node is this process's part in gossip. Join and Close must not be called at the same time.
//
// Deprecated: This is for Tributary's own packages. Start a member with package runtime.
type Node struct {
	cfg     Config
	self    atomic.Pointer[Member]
	port    *port
	view    *view
	keyring *memberlist.Keyring // nil without a key
	close   sync.Once

	// These belong to whoever calls Join and Close.
	list        *memberlist.Memberlist // nil until the node knows its own address
	coordinator Member                 // the one last joined, at the address that worked
	outside     netip.AddrPort         // what a coordinator that was reached on loopback advertises
}

// Start binds the member's port, and fills in self's ID, Addr and LinkPort.
// An address that depends on the way to the coordinator is left to [Node.Join].
//
// Deprecated: This is for Tributary's own packages. Start a member with package runtime.
func Start(ctx context.Context, cfg Config, self Member) (*Node, error) {
	if err := self.check(); err != nil {
		return nil, err
	}
	bind, err := cfg.toBind(ctx, self.Role)
	if err != nil {
		return nil, err
	}
	n := &Node{cfg: cfg, port: newPort(), view: newView()}
	n.self.Store(&self)
	if cfg.Key != nil {
		n.keyring = new(memberlist.Keyring)
		cfg.Key.follow(n)
	}
	if !cfg.DialOnly {
		err = n.port.bind(ctx, bind)
	}
	if err == nil && (self.Role == Coordinator || !cfg.DialOnly && !bind.Addr().IsUnspecified()) {
		var own netip.AddrPort
		if own, err = cfg.advertised(ctx, n.port.addr, netip.AddrPort{}); err == nil {
			err = n.gossipAt(own)
		}
	}
	if err != nil {
		n.Close()
		return nil, err
	}
	return n, nil
}

// gossipAt makes this the member's address. Memberlist cannot change one, so the member starts again under a new ID.
func (n *Node) gossipAt(addr netip.AddrPort) (err error) {
	self := n.Self()
	if n.list != nil && self.Addr == addr {
		return nil
	}
	n.leave()
	self.ID, self.Addr, self.LinkPort, self.started = rand.Text()[:16], addr, addr.Port(), time.Now().UnixNano()
	n.self.Store(&self)
	n.list, err = memberlist.Create(n.gossipConfig(self))
	return err
}

func (n *Node) gossipConfig(self Member) *memberlist.Config {
	c := memberlist.DefaultLANConfig()
	c.Name = self.ID
	c.Label = "tributary"
	c.Transport, c.Keyring = transport{n.port}, n.keyring
	c.AdvertiseAddr, c.AdvertisePort = self.Addr.Addr().String(), int(self.Addr.Port())
	d := delegate{self, n.view}
	c.Delegate, c.Alive, c.Events = d, d, n.view
	c.LogOutput = io.Discard
	c.TCPTimeout = 5 * time.Second
	c.EnableCompression = false // it allocates 64 KiB a packet
	if n.cfg.SlowGossip {
		c.GossipInterval, c.GossipNodes = 30*time.Second, 1
		c.ProbeInterval, c.ProbeTimeout = 30*time.Second, 10*time.Second
		c.PushPullInterval, c.TCPTimeout = 10*time.Minute, time.Minute
	}
	if n.cfg.DialOnly {
		c.GossipInterval, c.ProbeInterval, c.PushPullInterval = 0, 0, 0
	}
	return c
}

// Self returns this member as the others see it.
func (n *Node) Self() Member { return *n.self.Load() }

// Listener returns the connections to the member's port that are not gossip. Close closes it.
func (n *Node) Listener() net.Listener { return n.port.links }

// Lookup waits until gossip knows the member with that ID. The channel is closed when gossip says
// that the member has left or died. It is nil for one that has just joined, but that gossip cannot watch.
func (n *Node) Lookup(ctx context.Context, id string) (Member, <-chan struct{}, error) {
	return n.view.lookup(ctx, id)
}

// Close tells the others that this member is leaving, and releases its port.
func (n *Node) Close() {
	n.close.Do(func() {
		if n.cfg.Key != nil {
			n.cfg.Key.unfollow(n)
		}
		n.leave()
		n.port.close()
	})
}

// leave says farewell without waiting for the next round of gossip: memberlist
// queues the news, and a ping takes it along to the coordinator, which spreads it.
func (n *Node) leave() {
	const patience = 20 * time.Millisecond
	list, coordinator := n.list, n.coordinator
	if n.list = nil; list == nil {
		return
	}
	defer func() { _ = list.Shutdown() }()
	_ = list.Leave(time.Nanosecond) // 0 would wait for ever
	if coordinator.ID == "" {
		return
	}
	answered := make(chan struct{})
	go func() {
		defer close(answered)
		_, _ = list.Ping(coordinator.ID, net.UDPAddrFromAddrPort(coordinator.Addr))
	}()
	select {
	case <-answered:
	case <-time.After(patience):
	}
}

// A delegate offers memberlist the member's description. In a join, both ends also introduce
// themselves: gossip may have given either up, and knows nothing of one that only dials out.
type delegate struct {
	self Member
	view *view
}

func (d delegate) NodeMeta(int) []byte           { return d.self.metadata() }
func (delegate) NotifyMsg([]byte)                {}
func (delegate) GetBroadcasts(int, int) [][]byte { return nil }

func (d delegate) LocalState(join bool) []byte {
	if !join {
		return nil
	}
	return d.self.introduction()
}

func (d delegate) MergeRemoteState(state []byte, _ bool) {
	if m, err := parseIntroduction(state); err == nil {
		d.view.meet(m)
	}
}

// NotifyAlive keeps out of gossip the members that have no port to be asked at.
func (d delegate) NotifyAlive(node *memberlist.Node) error {
	if m, err := parseMetadata(node.Meta); err == nil && m.LinkPort == 0 && node.Name != d.self.ID {
		return errors.ErrUnsupported
	}
	return nil
}
