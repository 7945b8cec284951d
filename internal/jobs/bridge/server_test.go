package bridge

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/tributary/tributary/cluster"
	"github.com/tributary/tributary/runtime"
	"github.com/tributary/tributary/topology"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// socketDir is shorter than t.TempDir, which can be too long for a socket's path.
func socketDir(t *testing.T) string {
	dir, err := os.MkdirTemp("/tmp", "bridge") //nolint:usetesting // as above
	must(t, err)
	t.Cleanup(func() { os.RemoveAll(dir) })
	return dir
}

func startServer(t *testing.T) *Server {
	coordinator, err := runtime.StartCoordinator(t.Context(), runtime.CoordinatorConfig{
		Config: cluster.Config{Bind: "127.0.0.1:0"}, HTTP: "127.0.0.1:0", Tree: topology.Example(),
	})
	must(t, err)
	t.Cleanup(coordinator.Close)
	worker, err := runtime.StartWorker(t.Context(), runtime.WorkerConfig{
		Config: cluster.Config{Join: coordinator.Addr()}, Switch: "s3",
	})
	must(t, err)
	t.Cleanup(worker.Close)
	server, err := Listen(socketDir(t), "w", worker)
	must(t, err)
	t.Cleanup(server.Close)
	return server
}

func dial(t *testing.T, s *Server, headers ...string) net.Conn {
	conn, err := net.Dial("unix", s.listener.Addr().String())
	must(t, err)
	t.Cleanup(func() { conn.Close() })
	must(t, conn.SetDeadline(time.Now().Add(time.Minute)))
	for _, text := range headers {
		_, err := conn.Write(frame([]byte(text)))
		must(t, err)
	}
	return conn
}

// nextReply skips heartbeats.
func nextReply(t *testing.T, conn net.Conn) string {
	t.Helper()
	var length uint32
	for length == 0 {
		must(t, binary.Read(conn, binary.LittleEndian, &length))
	}
	text := make([]byte, length)
	_, err := io.ReadFull(conn, text)
	must(t, err)
	return string(text)
}

func TestRanksShareAWorker(t *testing.T) {
	server := startServer(t)
	var conns []net.Conn
	for _, rank := range []string{"0", "1"} {
		conn := dial(t, server, `{"version":1,"rank":`+rank+`,"size":2,"timeout_ms":60000}`, goodAllReduce)
		must(t, binary.Write(conn, binary.NativeEndian, []int64{1, -20}))
		conns = append(conns, conn)
	}
	for _, conn := range conns {
		if got := nextReply(t, conn) + nextReply(t, conn); got != `{}{"ranks":2,"bytes":16}` {
			t.Fatalf("replies = %s", got)
		}
		sum := make([]int64, 2)
		must(t, binary.Read(conn, binary.NativeEndian, sum))
		if !slices.Equal(sum, []int64{2, -40}) {
			t.Errorf("sum = %v", sum)
		}
	}
}

func TestABadHeaderEndsTheConnection(t *testing.T) {
	conn := dial(t, startServer(t), goodHello)
	nextReply(t, conn)
	_, err := conn.Write(frame([]byte(`{"call":"shuffle"}`)))
	must(t, err)
	if got := nextReply(t, conn); !strings.Contains(got, "shuffle") || !strings.Contains(got, `"fatal":true`) {
		t.Errorf("reply = %s", got)
	}
	_, err = io.ReadAll(conn)
	must(t, err)
}

func TestAHangUpBehindABarrierIsNoticed(t *testing.T) {
	for _, queued := range []int{1, maxInFlight + 5} {
		server := startServer(t)
		quitter := dial(t, server, `{"version":1,"rank":0,"size":3,"timeout_ms":3600000}`)
		waiter := dial(t, server, `{"version":1,"rank":1,"size":3,"timeout_ms":3600000}`, barrier)
		dial(t, server, `{"version":1,"rank":2,"size":3,"timeout_ms":3600000}`)
		nextReply(t, quitter)
		_, err := quitter.Write(bytes.Repeat(frame([]byte(barrier)), 1+queued))
		must(t, err)
		quitter.Close()
		if got := nextReply(t, waiter) + nextReply(t, waiter); !strings.Contains(got, "rank 0") {
			t.Errorf("with %d calls queued, rank 1 was told %s", queued, got)
		}
	}
}

// share makes a call that brings a page of memory, and returns the file.
func share(t *testing.T, conn net.Conn, call string) *os.File {
	file, err := os.Create(filepath.Join(t.TempDir(), "memory"))
	must(t, err)
	t.Cleanup(func() { file.Close() })
	must(t, file.Truncate(4096))
	_, _, err = conn.(*net.UnixConn).WriteMsgUnix(frame([]byte(call)), syscall.UnixRights(int(file.Fd())), nil)
	must(t, err)
	return file
}

func TestACallWaitsForItsInput(t *testing.T) {
	conn := dial(t, startServer(t), sharingHello)
	nextReply(t, conn)
	memory := share(t, conn, `{"call":"allgather","type":"uint8","length":5,"share":4096,"input":64,"output":8}`)
	_, err := io.ReadFull(conn, make([]byte, 4)) // a heartbeat, and no reply
	must(t, err)
	_, err = memory.WriteAt([]byte("hello"), 64)
	must(t, err)
	_, err = conn.Write(frame([]byte(`{"filled":5}`)))
	must(t, err)

	reply, output := nextReply(t, conn), make([]byte, 5)
	_, err = memory.ReadAt(output, 8)
	must(t, err)
	if reply != `{"ranks":1,"bytes":5}` || string(output) != "hello" {
		t.Errorf("got %s and %q", reply, output)
	}
}

func TestAVectorOutsideSharedMemoryIsRefused(t *testing.T) {
	server := startServer(t)
	for i, fields := range []string{
		`"share":4096,"output":4096`, `"share":4096,"input":-8`, `"share":4096,"output":4`, `"share":8192`, `"output":8`,
	} {
		conn := dial(t, server, fmt.Sprintf(`{"version":2,"group":"g%d","size":1,"timeout_ms":60000}`, i))
		nextReply(t, conn)
		share(t, conn, `{"call":"allgather","type":"int64","length":1,"filled":8,`+fields+`}`)
		if got := nextReply(t, conn); !strings.Contains(got, "shared memory") || !strings.Contains(got, `"fatal":true`) {
			t.Errorf("%s: got %s", fields, got)
		}
	}
}

func TestCloseEndsAWaitingRank(t *testing.T) {
	server := startServer(t)
	conn := dial(t, server, `{"version":1,"rank":0,"size":2,"timeout_ms":3600000}`)
	_, err := io.ReadFull(conn, make([]byte, 4)) // a heartbeat
	must(t, err)
	server.Close()
	_, err = io.ReadAll(conn)
	must(t, err)
	if left, _ := os.ReadDir(server.dir); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
}

func TestOnlyTheOwnerCanOpenTheSocket(t *testing.T) {
	dir := filepath.Join(socketDir(t), "new")
	listener, err := listen(dir, "../a worker")
	must(t, err)
	defer listener.Close()
	for _, path := range []string{dir, filepath.Join(dir, filepath.Base(listener.Addr().String()))} {
		if info, err := os.Stat(path); err != nil || info.Mode().Perm()&0o077 != 0 {
			t.Errorf("%s: %v, %v", path, info, err)
		}
	}

	link := filepath.Join(socketDir(t), "link")
	must(t, os.Symlink(dir, link))
	open := socketDir(t)
	must(t, os.Chmod(open, 0o755))
	for _, bad := range []string{link, link + "/", open, filepath.Join(dir, strings.Repeat("long", 30))} {
		if _, err := listen(bad, "w"); err == nil || !strings.Contains(err.Error(), "--socket-dir") {
			t.Errorf("%s: got %v", bad, err)
		}
	}
}

func TestOnlyDeadSocketsAreRemoved(t *testing.T) {
	dir := socketDir(t)
	paths := map[string]string{}
	for _, name := range []string{"alive", "dead"} {
		listener, err := listen(dir, name)
		must(t, err)
		defer listener.Close()
		paths[name] = listener.Addr().String()
		must(t, os.Chtimes(paths[name], time.Time{}, time.Now().Add(-time.Hour)))
		if name == "dead" {
			listener.SetUnlinkOnClose(false)
			listener.Close()
		}
	}
	removeDeadSockets(dir)
	if left, _ := filepath.Glob(dir + "/*"); !slices.Equal(left, []string{paths["alive"]}) {
		t.Errorf("left: %v", left)
	}
}
