package local

import (
	"encoding/json"
	"fmt"
	"io"

	"github.com/tributary/tributary/cluster"
)

// A Brief is what a child is told on standard input, where other users cannot
// read it. The parent then holds the pipe open for as long as the child should
// live, and the kernel closes it however the parent ends.
type Brief struct {
	Key        *cluster.Key `json:"-"`
	Insecure   bool         `json:"insecure"`
	SlowGossip bool         `json:"slow_gossip"`
	Others     []Member     `json:"others"` // to run beside the member that the flags name
}

type encodedBrief struct {
	Brief
	Secret string `json:"secret"`
}

func (b Brief) write(w io.Writer) error {
	encoded := encodedBrief{Brief: b}
	if b.Key != nil {
		encoded.Secret = b.Key.Encode()
	}
	return json.NewEncoder(w).Encode(encoded)
}

// ReadBrief is the child's side. The channel is closed when the child must end.
func ReadBrief(stdin io.Reader) (Brief, <-chan struct{}, error) {
	var encoded encodedBrief
	err := json.NewDecoder(stdin).Decode(&encoded)
	if err == nil && encoded.Secret != "" {
		encoded.Key, err = cluster.ParseKey(encoded.Secret)
	}
	if err != nil {
		return Brief{}, nil, fmt.Errorf("no word from the supervising process: %w", err)
	}
	dismissed := make(chan struct{})
	go func() {
		_, _ = io.Copy(io.Discard, stdin)
		close(dismissed)
	}()
	return encoded.Brief, dismissed, nil
}
