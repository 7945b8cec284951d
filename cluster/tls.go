package cluster

import (
	"crypto/ecdsa"
	"crypto/elliptic"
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
// between holders of this key. It does not follow a later [Key.Update].
func (k *Key) TLS() *tls.Config {
	secrets, trusted := k.secrets(), x509.NewCertPool()
	for _, s := range secrets {
		trusted.AddCert(s.credentials().authority)
	}
	return &tls.Config{
		MinVersion:                  tls.VersionTLS13,
		Certificates:                []tls.Certificate{secrets[0].credentials().member},
		ServerName:                  serverName,
		RootCAs:                     trusted,
		ClientCAs:                   trusted,
		ClientAuth:                  tls.RequireAndVerifyClientCert,
		SessionTicketsDisabled:      true,
		DynamicRecordSizingDisabled: true,
	}
}

// Certificate returns, as PEM, the public certificate with which another program can verify
// the coordinator, under the server name "tributary". There is one for each accepted secret.
func (k *Key) Certificate() (text []byte) {
	for _, s := range k.secrets() {
		text = append(text, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: s.credentials().authority.Raw})...)
	}
	return text
}

// issue makes the certificate authority and a certificate from it. Neither expires, so clocks need not agree.
// Nothing in them is random, so a browser that has been told to accept one does so after a restart too.
func (s secret) issue() credentials {
	template := func(name string) *x509.Certificate {
		return &x509.Certificate{
			Subject:   pkix.Name{CommonName: name},
			NotBefore: time.Unix(0, 0),
			NotAfter:  time.Date(9999, 12, 31, 23, 59, 59, 0, time.UTC),
		}
	}
	signer := s.signingKey("certificate authority")
	ca := template("Tributary cluster")
	ca.SerialNumber = big.NewInt(1)
	ca.IsCA, ca.BasicConstraintsValid, ca.KeyUsage = true, true, x509.KeyUsageCertSign
	ca = must(x509.ParseCertificate(must(x509.CreateCertificate(nil, ca, ca, signer.Public(), signer))))

	private := s.signingKey("member certificate")
	leaf := template(serverName)
	leaf.SerialNumber = new(big.Int).SetBytes(s.derive("serial number")[:16]) // Firefox refuses one that it has seen on another
	leaf.DNSNames = []string{serverName}
	leaf.KeyUsage = x509.KeyUsageDigitalSignature
	leaf.ExtKeyUsage = []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth}
	der := must(x509.CreateCertificate(nil, leaf, ca, private.Public(), signer))
	return credentials{ca, tls.Certificate{Certificate: [][]byte{der}, PrivateKey: private}}
}

// signingKey is on P-256 because browsers accept no Ed25519 certificates.
func (s secret) signingKey(purpose string) *ecdsa.PrivateKey {
	scalar := s.derive(purpose)
	scalar[0] &= 0x7f // keeps it below the order of the curve
	return must(ecdsa.ParseRawPrivateKey(elliptic.P256(), scalar))
}
