//go:build !linux

package gate

import "net"

// watchForCutOff leaves it to TCP's own timeouts.
func watchForCutOff(*net.TCPConn) {}
