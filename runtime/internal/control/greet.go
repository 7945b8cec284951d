package control

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/internal/base/netaddr"
	"github.com/tributary/tributary/runtime/internal/link"
)

// A Refusal is a Welcome that says no.
type Refusal Welcome //nolint:errname // it is named for the message

func (r Refusal) Error() string { return r.Refusal }

// Greet opens a connection, and returns it once it has been welcomed.
func Greet(ctx context.Context, addr string, key *cluster.Key, greeting any) (*link.Conn, Welcome, error) {
	conn, err := link.Dial(ctx, addr, key)
	if err != nil {
		return nil, Welcome{}, err
	}
	defer context.AfterFunc(ctx, func() { conn.Fail(ctx.Err()) })()
	Send(conn, 0, greeting)
	_, answer, err := Read(conn)
	w, ok := answer.(Welcome)
	switch {
	case err != nil:
		err = fmt.Errorf("no welcome from %s: %w", addr, err)
	case !ok:
		err = fmt.Errorf("no welcome from %s, but a %T", addr, answer)
	case w.Refusal != "":
		err = Refusal(w)
	default:
		if w.Relaxed {
			conn.Relax()
		}
		return conn, w, nil
	}
	conn.Close()
	return nil, w, err
}

// CheckTime is how long a member that is merely far or busy may take to answer a Check.
const CheckTime = 6 * time.Second

// WhyUnreachable dials the member with that ID, and returns "" if it answers.
func WhyUnreachable(ctx context.Context, addr, id string, key *cluster.Key) string {
	conn, _, err := Greet(ctx, addr, key, Check{ID: id})
	switch {
	case err == nil:
		conn.Close()
		return ""
	case ctx.Err() != nil, errors.Is(err, context.DeadlineExceeded):
		return "nothing answers at " + addr
	}
	return fmt.Sprintf("it does not answer at %s (%s)", addr, netaddr.Cause(err))
}

// Machine returns this one's, for a Hello. A container with network interfaces of its own is
// a machine of its own: behind a NAT, its address cannot tell it from others.
func Machine() string {
	if id, err := os.ReadFile("/proc/sys/kernel/random/boot_id"); err == nil {
		interfaces, _ := os.Readlink("/proc/self/ns/net")
		return strings.TrimSpace(string(id)) + interfaces
	}
	name, _ := os.Hostname()
	return name
}
