package short

import "testing"

func TestAppendEqualsAppend(t *testing.T) {
	const text = "abcdefghijklmnopqrstuvwxyz"
	for length := range 20 {
		for room := range 20 {
			for _, capacity := range []int{length, len(text)} {
				dst := append(make([]byte, 0, 2+room), "12"...)
				if got := Append(dst, []byte(text)[:length:capacity]); string(got) != "12"+text[:length] {
					t.Fatalf("%d bytes of %d into room for %d: got %q", length, capacity, room, got)
				}
			}
		}
	}
}
