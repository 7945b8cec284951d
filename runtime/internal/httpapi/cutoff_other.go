//go:build !linux

package httpapi

import "net"

// watchForCutOff leaves it to TCP's own timeouts.
func watchForCutOff(*net.TCPConn) {}
