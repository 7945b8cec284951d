//go:build !amd64 || purego

package bzip2

func (c *column) extend(symbols []uint16) bool { return c.extendPortable(symbols) }

func (v *inverter) advance(rows *[rowMask + 1]uint32, offset uint32) uint32 {
	return v.advancePortable(rows, offset)
}
