package cluster

import (
	"bytes"
	"slices"
)

// installKeys makes gossip use the first of the secrets, and accept those alone.
func (n *Node) installKeys(secrets []secret) {
	var wanted [][]byte
	for _, s := range secrets {
		wanted = append(wanted, s.derive("gossip"))
		_ = n.keyring.AddKey(wanted[len(wanted)-1]) // it fails only for a key of the wrong length
	}
	// RemoveKey shifts in place the list that packets are being decrypted with, unless
	// it takes the last key. So the wanted ones move to the front, and the rest go from the back.
	for _, key := range slices.Backward(wanted) {
		_ = n.keyring.UseKey(key)
	}
	for _, key := range slices.Backward(n.keyring.GetKeys()) {
		if !slices.ContainsFunc(wanted, func(w []byte) bool { return bytes.Equal(w, key) }) {
			_ = n.keyring.RemoveKey(key)
		}
	}
}
