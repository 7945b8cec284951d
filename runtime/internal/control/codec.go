package control

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"reflect"
	"slices"

	"github.com/vmihailenco/msgpack/v5"
	"github.com/vmihailenco/msgpack/v5/msgpcode"

	"github.com/tributary/tributary/runtime/internal/frame"
	"github.com/tributary/tributary/runtime/internal/link"
)

// Limits on a message's shape. The msgpack package has none of its own.
const (
	maxDepth  = 12
	maxValues = 1 << 20
)

// A message travels as a control frame whose Op is the name of its type.
var types = func() map[string]reflect.Type {
	byName := map[string]reflect.Type{}
	for _, m := range slices.Concat(messages, probingMessages) {
		byName[reflect.TypeOf(m).Name()] = reflect.TypeOf(m)
	}
	return byName
}()

// A Conn is where messages can be sent.
type Conn interface {
	Send(frame.Frame)
	Fail(error)
}

// Send queues a message about a job, or about none if that is 0.
func Send(c Conn, job int, message any) {
	f, err := Encode(job, message)
	if err != nil {
		c.Fail(err)
		return
	}
	c.Send(f)
}

// Read returns the next message, and the job that it is about. A malformed one ends the connection.
func Read(c *link.Conn) (job int, message any, err error) {
	f, _, err := c.Read()
	if err != nil {
		return 0, nil, err
	}
	if message, err = Decode(f); err != nil {
		c.Fail(err)
	}
	return f.Job, message, err
}

// Encode returns the frame that carries a message.
func Encode(job int, message any) (frame.Frame, error) {
	f := frame.Frame{Job: job, Call: frame.Call{Op: reflect.TypeOf(message).Name()}}
	err := f.Fill(0, func(dst []byte) ([]byte, error) {
		body, e := bytes.NewBuffer(dst), msgpack.GetEncoder()
		defer msgpack.PutEncoder(e)
		e.Reset(body)
		e.UseArrayEncodedStructs(true) // both ends have the same version
		e.UseCompactInts(true)
		err := e.Encode(message)
		return body.Bytes(), err
	})
	return f, err
}

// Decode returns the message in a frame, by value.
func Decode(f frame.Frame) (any, error) {
	defer f.Release()
	t, ok := types[f.Op]
	if !ok || f.Kind != frame.Control {
		return nil, fmt.Errorf("it sent an unknown message, %.20q", f.Op)
	}
	message := reflect.New(t)
	err := checkShape(f.Body)
	if err == nil {
		err = msgpack.Unmarshal(f.Body, message.Interface())
	}
	if err != nil {
		return nil, fmt.Errorf("it sent a malformed %s: %s", f.Op, err.Error())
	}
	return message.Elem().Interface(), nil
}

// checkShape makes sure that decoding data will take little stack and memory.
func checkShape(data []byte) error {
	unread := bytes.NewReader(data)
	d := msgpack.NewDecoder(unread)
	open := []int{1} // how many values each enclosing list still lacks
	for values := 0; len(open) > 0; values++ {
		if len(open) > maxDepth || values > maxValues {
			return errors.New("it nests too deeply or has too many values")
		}
		inside, err := skipHead(d, unread)
		if err != nil {
			return err
		}
		open[len(open)-1]--
		open = append(open, max(inside, 0))
		for len(open) > 0 && open[len(open)-1] == 0 {
			open = open[:len(open)-1]
		}
	}
	return nil
}

// skipHead passes a scalar, or the head of an array or map and returns how many values are inside.
func skipHead(d *msgpack.Decoder, unread *bytes.Reader) (inside int, err error) {
	code, err := d.PeekCode()
	switch {
	case err != nil:
		return 0, err
	case msgpcode.IsFixedArray(code), code == msgpcode.Array16, code == msgpcode.Array32:
		return d.DecodeArrayLen()
	case msgpcode.IsFixedMap(code), code == msgpcode.Map16, code == msgpcode.Map32:
		pairs, err := d.DecodeMapLen()
		return 2 * pairs, err
	case msgpcode.IsString(code), msgpcode.IsBin(code):
		n, err := d.DecodeBytesLen()
		if err != nil || n > unread.Len() {
			return 0, io.ErrUnexpectedEOF
		}
		_, err = unread.Seek(int64(n), io.SeekCurrent)
		return 0, err
	case msgpcode.IsExt(code):
		return 0, errors.New("it has an extension type")
	}
	return 0, d.Skip()
}
