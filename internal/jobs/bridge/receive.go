package bridge

import (
	"fmt"
	"io"
)

// receive reads calls until the client hangs up.
func (s *session) receive(calls chan<- *call) error {
	read := s.readShared
	if s.hello.Version == copying {
		read = s.readCopied
	}
	for {
		req, err := readRequest(s.reader, s.hello)
		if err != nil {
			return err
		}
		c := &call{request: req}
		if err := read(c); err != nil {
			return err
		}
		c.filled.raise(c.Filled)
		calls <- c
		if err := s.followFilling(c); err != nil {
			return err
		}
	}
}

// readCopied takes a call's input from the socket.
func (s *session) readCopied(c *call) error {
	c.buffer = buffers.Get().(*buffer)
	if c.Call == "barrier" {
		return nil
	}
	if !shapes[c.Call].inPlace {
		return fmt.Errorf("%s needs protocol %d", c.Call, sharing)
	}
	vector := c.buffer.resize(max(c.inputSize, c.outputSize))
	c.input, c.output, c.Filled = vector[:c.inputSize], vector[:c.outputSize], c.inputSize
	_, err := io.ReadFull(s.reader, c.input)
	return err
}

// readShared finds a call's vectors in shared memory.
func (s *session) readShared(c *call) (err error) {
	if c.Share != 0 {
		memory, err := s.files.mapNext(c.Share)
		if err != nil {
			return err
		}
		c.outgrown, s.memory = s.memory, memory
	}
	if c.input, err = s.memory.vector(c.Input, c.inputSize); err == nil {
		c.output, err = s.memory.vector(c.Output, c.outputSize)
	}
	if err != nil && c.Share != 0 {
		s.memory.unmap()
		s.memory = c.outgrown // which earlier calls still use
	}
	return err
}

// followFilling passes on the client's news of a call's input, until all of it is there.
func (s *session) followFilling(c *call) error {
	for filled := c.Filled; filled < c.inputSize; {
		var news struct {
			Filled int64 `json:"filled"`
		}
		if err := readHeader(s.reader, &news); err != nil {
			return err
		}
		if news.Filled <= filled {
			return fmt.Errorf("the client went on after filling %d of %d bytes", filled, c.inputSize)
		}
		filled = news.Filled
		c.filled.raise(filled)
	}
	return nil
}
