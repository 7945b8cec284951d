package httpapi

import (
	"net"
	"time"

	"golang.org/x/sys/unix"
)

// watchForCutOff closes a connection once what we send has gone unacknowledged for too long.
// TCP would try for a quarter of an hour, while the client's job kept its switches.
// TCP_USER_TIMEOUT will not do, as it also ends a client that is only slow to read.
func watchForCutOff(conn *net.TCPConn) {
	time.AfterFunc(patience/4, func() {
		raw, err := conn.SyscallConn()
		var info *unix.TCPInfo
		if err == nil {
			_ = raw.Control(func(fd uintptr) { info, _ = unix.GetsockoptTCPInfo(int(fd), unix.IPPROTO_TCP, unix.TCP_INFO) })
		}
		switch {
		case info == nil: // it is closed
		case info.Retransmits > 1 && time.Duration(info.Last_ack_recv)*time.Millisecond > patience:
			_ = conn.Close()
		default:
			watchForCutOff(conn)
		}
	})
}
