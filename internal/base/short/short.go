// Package short copies slices that are mostly as short as words.
package short

// Append is append for bytes. Where both slices have the capacity it moves 16 bytes at once, so it
// may read src and overwrite dst up to their capacities. A general copy branches on the length,
// which the processor cannot foresee for words.
func Append(dst, src []byte) []byte {
	n := len(dst)
	if len(src) > 16 || cap(src) < 16 || cap(dst)-n < 16 {
		return append(dst, src...)
	}
	*(*[16]byte)(dst[n : n+16]) = [16]byte(src[:16])
	return dst[:n+len(src)]
}
