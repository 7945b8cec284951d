package link

import (
	"bytes"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"crypto/tls"
	"errors"
	"slices"
	"sync"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/runtime/internal/frame"
)

// keyTicks is how long a peer may lack every accepted key. It may be reading the new one just now.
const keyTicks = 3

var errNoKey = errors.New("it has none of the keys that are now in use")

// A keyCheck lets a connection outlast the key of its handshake, but only between ends that still share one.
//
// Each end proves all its keys in a heartbeat, at first and whenever they change. A proof is an
// HMAC over a secret of this TLS session and the sender's side, so it is of no use anywhere else.
type keyCheck struct {
	key         *cluster.Key
	ours, peers []byte // what each end's proofs are made over

	// These belong to the goroutine that sends heartbeats.
	first   string // the encoded key before the handshake
	told    string // and when it was last proved
	lacking int    // ticks for which the peer has had no accepted key

	mu     sync.Mutex
	proofs []byte // the peer's latest
	good   bool   // whether they are known to fit the key as told
}

// A handshake makes a new connection secure.
type handshake func(context.Context, *Conn) error

// shakeHands returns that of the dialling or the accepting end, or nil if there is no key.
func shakeHands(key *cluster.Key, dialling bool) handshake {
	if key == nil {
		return nil
	}
	return func(ctx context.Context, c *Conn) error {
		k, side := &keyCheck{key: key, first: key.Encode()}, tls.Server
		if dialling {
			side = tls.Client
		}
		stream := side(c.socket, key.TLS())
		if err := stream.HandshakeContext(ctx); err != nil {
			return err
		}
		state := stream.ConnectionState()
		secret, err := state.ExportKeyingMaterial("tributary key proof", nil, 2*sha256.Size)
		if err != nil {
			return err
		}
		if k.ours, k.peers = secret[:sha256.Size], secret[sha256.Size:]; dialling {
			k.ours, k.peers = k.peers, k.ours
		}
		c.stream, c.keys = stream, k
		return nil
	}
}

func prove(key *cluster.Key, over []byte) (proofs []byte) {
	for _, one := range key.Accepted() {
		mac := hmac.New(sha256.New, []byte(one.Encode()))
		mac.Write(over)
		proofs = mac.Sum(proofs)
	}
	return proofs
}

// hear takes the body of a heartbeat.
func (k *keyCheck) hear(proofs []byte) {
	if k == nil || len(proofs) == 0 {
		return
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	k.proofs, k.good = bytes.Clone(proofs[:min(len(proofs), maxGreeting)]), false
}

// tick proves this end's keys if they have changed, and fails once the peer has lacked them for too long.
func (k *keyCheck) tick(c *Conn) error {
	if k == nil {
		return nil
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	now := k.key.Encode()
	if now != k.told {
		k.told, k.good = now, false
		c.Send(frame.Frame{Body: prove(k.key, k.ours)})
	}
	if !k.good && now != k.first { // until then, the handshake is proof enough
		for want := range slices.Chunk(prove(k.key, k.peers), sha256.Size) {
			for got := range slices.Chunk(k.proofs, sha256.Size) {
				k.good = k.good || hmac.Equal(got, want)
			}
		}
	}
	if k.good || now == k.first {
		k.lacking = 0
	} else if k.lacking++; k.lacking > keyTicks {
		return errNoKey
	}
	return nil
}
