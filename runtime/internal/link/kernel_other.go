//go:build !linux

package link

import "net"

func newKernel(conn net.Conn) kernel { return &portable{conn: conn} }

func tune(uintptr) {}
