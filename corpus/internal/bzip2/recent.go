package bzip2

// recent keeps the latest blocks of one file. A range is read past its end to
// finish a page, into the blocks that the next range starts with.
type recent struct {
	id     string
	blocks [2]block // one that ends at 0 is unused
	oldest int
}

// use forgets the blocks, unless they are of the file with this id.
func (c *recent) use(id string) {
	if id == "" || id != c.id {
		for i := range c.blocks {
			c.blocks[i].end = 0
		}
	}
	c.id = id
}

func (c *recent) find(start int64) *block {
	for i := range c.blocks {
		if b := &c.blocks[i]; b.start == start && b.end != 0 {
			return b
		}
	}
	return nil
}

// decode decodes a block in place of the oldest.
func (c *recent) decode(d *decoder, data []byte, start int64) (*block, error) {
	b := &c.blocks[c.oldest]
	if err := d.decode(b, data, start); err != nil {
		b.end = 0
		return nil, err
	}
	c.oldest = (c.oldest + 1) % len(c.blocks)
	return b, nil
}
