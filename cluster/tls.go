package cluster

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"math/big"
	"time"
)

// serverName is in every member's certificate: TLS proves that a peer holds the key, not which peer it is.
const serverName = "tributary"

type credentials struct {
	authority *x509.Certificate
	member    tls.Certificate
}

// TLS returns a configuration for either end of a mutual TLS 1.3 connection
// between holders of this key.
func (k *Key) TLS() *tls.Config {
	c := k.credentials()
	trusted := x509.NewCertPool()
	trusted.AddCert(c.authority)
	return &tls.Config{
		MinVersion:                  tls.VersionTLS13,
		Certificates:                []tls.Certificate{c.member},
		ServerName:                  serverName,
		RootCAs:                     trusted,
		ClientCAs:                   trusted,
		ClientAuth:                  tls.RequireAndVerifyClientCert,
		SessionTicketsDisabled:      true,
		DynamicRecordSizingDisabled: true,
	}
}

// Certificate returns, as PEM, the public certificate with which another program
// can verify the coordinator, under the server name "tributary".
func (k *Key) Certificate() []byte {
	return pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: k.credentials().authority.Raw})
}

// issue makes the certificate authority, whose signing key every member derives
// alike, and a certificate from it. Neither expires, so clocks need not agree.
func (k *Key) issue() credentials {
	template := func(name string) *x509.Certificate {
		return &x509.Certificate{
			Subject:   pkix.Name{CommonName: name},
			NotBefore: time.Unix(0, 0),
			NotAfter:  time.Date(9999, 12, 31, 23, 59, 59, 0, time.UTC),
		}
	}
	signer := k.signingKey()
	ca := template("Tributary cluster")
	ca.SerialNumber = big.NewInt(1)
	ca.IsCA, ca.BasicConstraintsValid, ca.KeyUsage = true, true, x509.KeyUsageCertSign
	ca = must(x509.ParseCertificate(must(x509.CreateCertificate(rand.Reader, ca, ca, signer.Public(), signer))))

	private := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	leaf := template(serverName)
	leaf.DNSNames = []string{serverName}
	leaf.KeyUsage = x509.KeyUsageDigitalSignature
	leaf.ExtKeyUsage = []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth}
	der := must(x509.CreateCertificate(rand.Reader, leaf, ca, private.Public(), signer))
	return credentials{ca, tls.Certificate{Certificate: [][]byte{der}, PrivateKey: private}}
}

// signingKey is on P-256 because browsers accept no Ed25519 certificates.
func (k *Key) signingKey() *ecdsa.PrivateKey {
	scalar := k.derive("certificate authority")
	scalar[0] &= 0x7f // keeps it below the order of the curve
	return must(ecdsa.ParseRawPrivateKey(elliptic.P256(), scalar))
}
