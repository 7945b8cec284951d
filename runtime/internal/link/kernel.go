package link

import "net"

// A kernel moves a connection's bytes. One goroutine may read while another writes.
type kernel interface {
	// read is like Read. If it has to wait, it may do so until due bytes have come.
	read(p []byte, due int) (int, error)
	// hurry makes a read that is waiting take whatever has come.
	hurry()
	// write sends all the pieces, and may change the slice.
	write(pieces [][]byte) error
	path() pathState
	preferBBR()
}

// portable is the kernel as package net offers it.
type portable struct {
	conn   net.Conn
	unsent net.Buffers
}

func (k *portable) read(p []byte, _ int) (int, error) { return k.conn.Read(p) }
func (k *portable) hurry()                            {}
func (k *portable) path() pathState                   { return pathState{} }
func (k *portable) preferBBR()                        {}

func (k *portable) write(pieces [][]byte) error {
	k.unsent = pieces
	_, err := k.unsent.WriteTo(k.conn)
	return err
}
