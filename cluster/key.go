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

	"github.com/tributary/tributary/internal/base/utf"
)

// keyPrefix holds the version of the key file's format, and of all that is derived from a key.
const keyPrefix = "tributary-key-1:"

// A Key is the one secret of a cluster. Printing it shows nothing of it.
type Key struct {
	// A function, because fmt would print an array however it is hidden.
	secret      func() [32]byte
	credentials func() credentials
}

// NewKey returns a random key.
func NewKey() *Key {
	var secret [32]byte
	rand.Read(secret[:])
	return newKey(secret)
}

func newKey(secret [32]byte) *Key {
	k := &Key{secret: func() [32]byte { return secret }}
	k.credentials = sync.OnceValue(k.issue)
	return k
}

// ReadKey reads a file that `tributary keygen` or [Key.Encode] wrote.
func ReadKey(path string) (*Key, error) {
	if strings.HasPrefix(path, keyPrefix) {
		return nil, errors.New("the key file's name is itself a key: save the key in a file, and name that")
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read the key: %w", err)
	}
	defer f.Close()
	text, err := io.ReadAll(io.LimitReader(f, 4096))
	if err != nil {
		return nil, fmt.Errorf("cannot read the key: %w", err)
	}
	text, _ = utf.Decode(text) // what is not text is no key either
	key, err := ParseKey(string(text))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return key, nil
}

// ParseKey is the inverse of [Key.Encode]. It ignores space around the key.
func ParseKey(text string) (*Key, error) {
	digits, ok := strings.CutPrefix(strings.TrimSpace(text), keyPrefix)
	secret, err := hex.DecodeString(digits)
	if !ok || err != nil || len(secret) != 32 {
		return nil, errors.New("not a cluster key: make one with 'tributary keygen > FILE'")
	}
	return newKey([32]byte(secret)), nil
}

// Encode returns the secret as one line of text.
func (k *Key) Encode() string {
	secret := k.secret()
	return keyPrefix + hex.EncodeToString(secret[:])
}

// Token returns the password of the HTTP API. The key cannot be worked out from it.
func (k *Key) Token() string {
	return hex.EncodeToString(k.derive("api token"))
}

func (k *Key) derive(purpose string) []byte {
	secret := k.secret()
	return must(hkdf.Key(sha256.New, secret[:], nil, keyPrefix+purpose, 32))
}

// must is for calls that fail only if their constant arguments are wrong.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}
