// Delay is a long cable between two tap devices, for kernels that have no netem.
package main

import (
	"flag"
	"log"
	"math/rand/v2"
	"os"
	"slices"
	"time"

	"golang.org/x/sys/unix"
)

var (
	by   = flag.Duration("by", 0, "how long a packet takes, each way")
	lose = flag.Float64("lose", 0, "the percentage of packets that never arrive")
)

func main() {
	if flag.Parse(); flag.NArg() != 2 {
		log.Fatal("usage: delay [-by DURATION] [-lose PERCENT] TAP TAP")
	}
	a, b := openTap(flag.Arg(0)), openTap(flag.Arg(1))
	go carry(a, b)
	carry(b, a)
}

func openTap(name string) *os.File {
	fd, err := unix.Open("/dev/net/tun", unix.O_RDWR|unix.O_NONBLOCK, 0)
	check(err)
	request, err := unix.NewIfreq(name)
	check(err)
	request.SetUint16(unix.IFF_TAP | unix.IFF_NO_PI | unix.IFF_VNET_HDR)
	check(unix.IoctlIfreq(fd, unix.TUNSETIFF, request))
	// The kernel hands over runs of packets in one piece, which saves most of the work, unless each may be lost.
	if *lose == 0 {
		check(unix.IoctlSetInt(fd, unix.TUNSETOFFLOAD, unix.TUN_F_CSUM|unix.TUN_F_TSO4|unix.TUN_F_TSO6))
	}
	return os.NewFile(uintptr(fd), name)
}

type packet struct {
	bytes   []byte
	arrives time.Time
}

func carry(from, to *os.File) {
	cable := make(chan packet, 1<<17)
	go func() {
		for p := range cable {
			time.Sleep(time.Until(p.arrives))
			_, _ = to.Write(p.bytes) // a cable reports no loss
		}
	}()
	buffer := make([]byte, 1<<17)
	for {
		n, err := from.Read(buffer)
		check(err)
		if 100*rand.Float64() >= *lose {
			cable <- packet{slices.Clone(buffer[:n]), time.Now().Add(*by)}
		}
	}
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
