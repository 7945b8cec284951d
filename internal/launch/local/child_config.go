package local

import (
	"encoding/json"
	"fmt"
	"io"

	"github.com/tributary/tributary/cluster"
)

// A ChildConfig is what a child is told on standard input, where other users cannot
// read it. The parent then holds the pipe open for as long as the child should
// live, and the kernel closes it however the parent ends.
type ChildConfig struct {
	Key        *cluster.Key `json:"-"`
	Insecure   bool         `json:"insecure"`
	SlowGossip bool         `json:"slow_gossip"`
	Others     []Member     `json:"others"` // to run beside the member that the flags name
}

type encodedConfig struct {
	ChildConfig
	Secret string `json:"secret"`
}

func (c ChildConfig) write(w io.Writer) error {
	encoded := encodedConfig{ChildConfig: c}
	if c.Key != nil {
		encoded.Secret = c.Key.Encode()
	}
	return json.NewEncoder(w).Encode(encoded)
}

// ReadChildConfig is the child's side. The channel is closed when the child must end.
func ReadChildConfig(stdin io.Reader) (ChildConfig, <-chan struct{}, error) {
	var encoded encodedConfig
	err := json.NewDecoder(stdin).Decode(&encoded)
	if err == nil && encoded.Secret != "" {
		encoded.Key, err = cluster.ParseKey(encoded.Secret)
	}
	if err != nil {
		return ChildConfig{}, nil, fmt.Errorf("no word from the supervising process: %w", err)
	}
	dismissed := make(chan struct{})
	go func() {
		_, _ = io.Copy(io.Discard, stdin)
		close(dismissed)
	}()
	return encoded.ChildConfig, dismissed, nil
}
