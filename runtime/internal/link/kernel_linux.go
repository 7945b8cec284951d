package link

import (
	"cmp"
	"io"
	"net"
	"strings"
	"sync/atomic"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// maxLowWater bounds how many bytes a reader sleeps through.
const maxLowWater = 256 << 10

// linux spends fewer context switches than package net, which otherwise cost as much as the copying.
//
// It wakes a reader once for the rest of a frame, not for every packet. And it makes its
// calls, which never block, without telling the Go scheduler: that would wake the scheduler's
// monitor thread, and for a long write start another thread in this one's place.
type linux struct {
	conn     syscall.RawConn
	lowWater atomic.Int32 // the socket's SO_RCVLOWAT

	// The arguments and results of the two callbacks, which are made once so that no call allocates.
	in                []byte
	due, got          int
	out               []unix.Iovec
	pieces            [][]byte
	readErr, writeErr error
	tryRead, tryWrite func(fd uintptr) (done bool)
}

func newKernel(conn net.Conn) kernel {
	if tcp, ok := conn.(*net.TCPConn); ok {
		if raw, err := tcp.SyscallConn(); err == nil {
			k := &linux{conn: raw}
			k.tryRead, k.tryWrite = k.readOnce, k.writeOnce
			k.lowWater.Store(1)
			return k
		}
	}
	return &portable{conn: conn}
}

// tune chooses the congestion control of a socket that has yet to connect or accept. One that
// is switched after the handshake has already begun, and BBR then leaves its pacing timer running.
//
// It replaces BBR, and leaves any other as the administrator set it. BBR paces every packet by a
// timer, and slows to a trickle now and then to measure the path. With one window over the whole
// tree, each link's pause is everybody's. Reno needs no privilege.
func tune(fd uintptr) {
	name, _ := unix.GetsockoptString(int(fd), unix.IPPROTO_TCP, unix.TCP_CONGESTION)
	if strings.HasPrefix(name, "bbr") && unix.SetsockoptString(int(fd), unix.IPPROTO_TCP, unix.TCP_CONGESTION, "cubic") != nil {
		_ = unix.SetsockoptString(int(fd), unix.IPPROTO_TCP, unix.TCP_CONGESTION, "reno")
	}
}

func (k *linux) preferBBR() {
	_ = k.conn.Control(func(fd uintptr) { _ = unix.SetsockoptString(int(fd), unix.IPPROTO_TCP, unix.TCP_CONGESTION, "bbr") })
}

func (k *linux) path() (p pathState) {
	_ = k.conn.Control(func(fd uintptr) {
		if info, err := unix.GetsockoptTCPInfo(int(fd), unix.IPPROTO_TCP, unix.TCP_INFO); err == nil {
			least, lately := time.Duration(min(info.Min_rtt, info.Rtt))*time.Microsecond, time.Duration(info.Rtt)*time.Microsecond
			p = pathState{
				least, lately, info.Data_segs_out, info.Total_retrans,
				int64(info.Data_segs_in) * int64(info.Rcv_mss), info.Rcv_ooopack > 0,
			}
		}
	})
	return p
}

func (k *linux) read(p []byte, due int) (int, error) {
	k.in, k.due, k.got, k.readErr = p, min(max(due, 1), maxLowWater), 0, nil
	err := k.conn.Read(k.tryRead)
	k.in = nil
	return k.got, cmp.Or(err, k.readErr)
}

func (k *linux) readOnce(fd uintptr) bool {
	n, _, errno := unix.RawSyscall(unix.SYS_READ, fd, uintptr(unsafe.Pointer(&k.in[0])), uintptr(len(k.in)))
	switch {
	case errno == unix.EAGAIN:
		k.setLowWater(fd, int32(k.due))
		return false
	case errno != 0:
		k.readErr = errno
	case n == 0:
		k.readErr = io.EOF
	default:
		k.got = int(n)
	}
	return true
}

func (k *linux) setLowWater(fd uintptr, bytes int32) {
	if k.lowWater.Swap(bytes) != bytes {
		_, _, _ = unix.RawSyscall6(unix.SYS_SETSOCKOPT, fd, unix.SOL_SOCKET, unix.SO_RCVLOWAT, uintptr(unsafe.Pointer(&bytes)), unsafe.Sizeof(bytes), 0)
	}
}

func (k *linux) hurry() { _ = k.conn.Control(func(fd uintptr) { k.setLowWater(fd, 1) }) }

func (k *linux) write(pieces [][]byte) error {
	k.pieces, k.writeErr = pieces, nil
	return cmp.Or(k.conn.Write(k.tryWrite), k.writeErr)
}

func (k *linux) writeOnce(fd uintptr) bool {
	const maxPieces = 1024 // IOV_MAX
	for k.skip(0); len(k.pieces) > 0; {
		k.out = k.out[:0]
		for _, piece := range k.pieces[:min(len(k.pieces), maxPieces)] {
			v := unix.Iovec{Base: unsafe.SliceData(piece)}
			v.SetLen(len(piece))
			k.out = append(k.out, v)
		}
		n, _, errno := unix.RawSyscall(unix.SYS_WRITEV, fd, uintptr(unsafe.Pointer(&k.out[0])), uintptr(len(k.out)))
		clear(k.out)
		if errno == unix.EAGAIN {
			return false
		}
		if errno != 0 {
			k.writeErr = errno
			break
		}
		k.skip(int(n))
	}
	return true
}

// skip drops n bytes that have been written, and any empty pieces after them.
func (k *linux) skip(n int) {
	for len(k.pieces) > 0 && n >= len(k.pieces[0]) {
		n -= len(k.pieces[0])
		k.pieces = k.pieces[1:]
	}
	if n > 0 {
		k.pieces[0] = k.pieces[0][n:]
	}
}
