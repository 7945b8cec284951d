package mailbox

import (
	"errors"
	"slices"
	"testing"
)

func TestBoxIsCapped(t *testing.T) {
	for name, c := range map[string]struct{ size, room int }{"values": {0, MaxValues}, "bytes": {MaxBytes / 8, 8}} {
		b := New[struct{}]()
		for i := range c.room {
			if err := b.Put(struct{}{}, c.size); err != nil {
				t.Fatalf("%s: value %d: %v", name, i, err)
			}
		}
		if err := b.Put(struct{}{}, c.size); !errors.Is(err, ErrFull) {
			t.Errorf("%s: one more got %v", name, err)
		}
		if n, err := len(b.Take()), b.Put(struct{}{}, c.size); n != c.room || err != nil {
			t.Errorf("%s: %d were taken, and the next got %v", name, n, err)
		}
	}
}

func TestClosedBoxKeepsWhatItHas(t *testing.T) {
	b := New[int]()
	if err := errors.Join(b.Put(1, 0), b.Put(2, 0)); err != nil {
		t.Fatal(err)
	}
	b.Close()
	<-b.Ready()
	if err, got := b.Put(3, 0), b.Take(); !errors.Is(err, ErrClosed) || !slices.Equal(got, []int{1, 2}) {
		t.Errorf("got %v and %v", err, got)
	}
}
