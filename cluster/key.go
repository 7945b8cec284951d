package cluster

import (
	"crypto/hkdf"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/tributary/tributary/internal/base/utf"
)

const (
	// keyPrefix holds the version of the key file's format, and of all that is derived from a key.
	keyPrefix = "tributary-key-1:"
	// maxKeys bounds what a forged packet costs, as it is tried with each.
	maxKeys    = 8
	maxKeyFile = 4096
)

// A Key is the secret of a cluster. While it is being changed it holds several: the first
// is used, and all are accepted. It is safe for concurrent use, and printing it shows nothing of it.
type Key struct{ ring *ring }

type ring struct {
	secrets atomic.Pointer[[]secret] // at least one; replaced, never changed

	mu        sync.Mutex
	followers map[*Node]bool
}

type secret struct {
	// A function, because fmt would print an array however it is hidden.
	bytes       func() [32]byte
	credentials func() credentials
}

// NewKey returns a random key.
func NewKey() *Key {
	var random [32]byte
	rand.Read(random[:])
	return newKey(newSecret(random))
}

func newKey(secrets ...secret) *Key {
	k := &Key{&ring{}}
	k.ring.secrets.Store(&secrets)
	return k
}

func newSecret(bytes [32]byte) secret {
	s := secret{bytes: func() [32]byte { return bytes }}
	s.credentials = sync.OnceValue(s.issue)
	return s
}

func (k *Key) secrets() []secret { return *k.ring.secrets.Load() }

// ReadKey reads a file of keys that `tributary keygen` or [Key.Encode] wrote.
func ReadKey(path string) (*Key, error) {
	if strings.HasPrefix(path, keyPrefix) {
		return nil, errors.New("the key file's name is itself a key: save the key in a file, and name that")
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read the key: %w", err)
	}
	defer f.Close()
	text, err := io.ReadAll(io.LimitReader(f, maxKeyFile+1))
	if err != nil {
		return nil, fmt.Errorf("cannot read the key: %w", err)
	}
	if len(text) > maxKeyFile {
		return nil, fmt.Errorf("%s is longer than %d bytes, and so %w", path, maxKeyFile, errNotKey)
	}
	text, _ = utf.Decode(text) // what is not text is no key either
	key, err := ParseKey(string(text))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return key, nil
}

var errNotKey = errors.New("not a cluster key: make one with 'tributary keygen > FILE'")

// ParseKey is the inverse of [Key.Encode]. It ignores space around each key, and comments from # to the end of a line.
func ParseKey(text string) (*Key, error) {
	var secrets []secret
	// Joining two files leaves the second's byte-order mark inside, and perhaps no line end between them.
	tidy := strings.NewReplacer("\ufeff", "", keyPrefix, " "+keyPrefix, "\r\n", "\n", "\r", "\n")
	for i, line := range strings.Split(tidy.Replace(text), "\n") {
		line, _, _ = strings.Cut(line, "#")
		for word := range strings.FieldsSeq(line) {
			digits, ok := strings.CutPrefix(word, keyPrefix)
			bytes, err := hex.DecodeString(digits)
			switch {
			case ok && err == nil && len(bytes) == 32:
				secrets = append(secrets, newSecret([32]byte(bytes)))
			case i == 0:
				return nil, errNotKey
			default:
				return nil, fmt.Errorf("line %d is %w", i+1, errNotKey)
			}
		}
	}
	switch {
	case len(secrets) == 0:
		return nil, errNotKey
	case len(secrets) > maxKeys:
		return nil, fmt.Errorf("%d keys are past the limit of %d: remove those that are no longer in use", len(secrets), maxKeys)
	}
	return newKey(secrets...), nil
}

// Encode returns each secret as one line of text, with no line end after the last.
func (k *Key) Encode() string {
	var lines []string
	for _, s := range k.secrets() {
		bytes := s.bytes()
		lines = append(lines, keyPrefix+hex.EncodeToString(bytes[:]))
	}
	return strings.Join(lines, "\n")
}

// Accepted returns each of k's secrets as a key of its own. The first is the one in use.
func (k *Key) Accepted() (keys []*Key) {
	for _, s := range k.secrets() {
		keys = append(keys, newKey(s))
	}
	return keys
}

// Update gives k the secrets of another key. Running members that were started with k follow at once,
// and within seconds close their connections to any peer that has none of those secrets.
func (k *Key) Update(from *Key) {
	k.ring.mu.Lock()
	defer k.ring.mu.Unlock()
	k.ring.secrets.Store(from.ring.secrets.Load())
	for n := range k.ring.followers {
		n.installKeys(k.secrets())
	}
}

// follow keeps a node's gossip on k's secrets, until unfollow.
func (k *Key) follow(n *Node) {
	k.ring.mu.Lock()
	defer k.ring.mu.Unlock()
	if k.ring.followers == nil {
		k.ring.followers = map[*Node]bool{}
	}
	k.ring.followers[n] = true
	n.installKeys(k.secrets())
}

func (k *Key) unfollow(n *Node) {
	k.ring.mu.Lock()
	defer k.ring.mu.Unlock()
	delete(k.ring.followers, n)
}

// Token returns the password of the HTTP API. The key cannot be worked out from it.
func (k *Key) Token() string {
	return hex.EncodeToString(k.secrets()[0].derive("api token"))
}

func (s secret) derive(purpose string) []byte {
	bytes := s.bytes()
	return must(hkdf.Key(sha256.New, bytes[:], nil, keyPrefix+purpose, 32))
}

// must is for calls that fail only if their constant arguments are wrong.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}
