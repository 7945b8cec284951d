package httpapi

import (
	"bytes"
	"crypto/ed25519"
	"crypto/hkdf"
	"crypto/rand"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"encoding/hex"
	"errors"
	"math/big"
	"strings"
	"time"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/internal/base/utf"
)

// A client that has only the token cannot verify the certificate that the key makes. So it asks for
// a server name made of the token, and trusts only a certificate whose private key is made of the
// token too. It thus never sends the token to a server that does not have it already.

const tokenDomain = ".token.tributary"

// parseToken reads what 'tributary token' prints, however an editor has saved it.
func parseToken(text string) (string, error) {
	decoded, _ := utf.Decode([]byte(text)) // what is not text is no token either
	token := string(bytes.TrimSpace(decoded))
	if strings.HasPrefix(token, "tributary-key-") {
		return "", errors.New("this is a key, not a token: pass it with --key-file")
	}
	if raw, err := hex.DecodeString(token); err != nil || len(raw) != sha256.Size {
		return "", errors.New("not a token: make one with 'tributary token --key-file KEY > FILE'")
	}
	return token, nil
}

func derive(token, purpose string) []byte {
	key, _ := hkdf.Key(sha256.New, []byte(token), nil, "tributary-token-1:"+purpose, ed25519.SeedSize) // fails only for other lengths
	return key
}

func tokenServerName(token string) string {
	return hex.EncodeToString(derive(token, "server name")[:8]) + tokenDomain
}

func tokenCertificate(token string) (tls.Certificate, error) {
	private := ed25519.NewKeyFromSeed(derive(token, "certificate"))
	template := &x509.Certificate{
		SerialNumber: big.NewInt(1), // nothing is random, so both ends make the same certificate
		DNSNames:     []string{tokenServerName(token)}, NotBefore: time.Unix(0, 0), NotAfter: time.Date(9999, 12, 31, 23, 59, 59, 0, time.UTC),
	}
	der, err := x509.CreateCertificate(rand.Reader, template, template, private.Public(), private)
	if err != nil {
		return tls.Certificate{}, err
	}
	leaf, err := x509.ParseCertificate(der)
	return tls.Certificate{Certificate: [][]byte{der}, PrivateKey: private, Leaf: leaf}, err
}

// tokenTLS is the configuration of a client with a token.
func tokenTLS(token string) (*tls.Config, error) {
	certificate, err := tokenCertificate(token)
	if err != nil {
		return nil, err
	}
	trusted := x509.NewCertPool()
	trusted.AddCert(certificate.Leaf)
	return &tls.Config{MinVersion: tls.VersionTLS13, ServerName: tokenServerName(token), RootCAs: trusted}, nil
}

// certifyForToken changes a server's certificate, if the client has asked for the name of a token that key accepts.
func certifyForToken(config *tls.Config, serverName string, key *cluster.Key) error {
	for _, k := range key.Accepted() {
		if serverName == tokenServerName(k.Token()) {
			certificate, err := tokenCertificate(k.Token())
			config.Certificates, config.GetCertificate = []tls.Certificate{certificate}, nil
			return err
		}
	}
	return nil
}
