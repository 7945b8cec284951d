package collective

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"
)

// An offer is what a rank tells all others before a transfer. That of a lost rank is all zeros.
type offer struct {
	Role  uint8
	State fingerprint // of a holder
	Place place
}

const (
	roleHolder = 1 + iota
	roleJoiner
)

type fingerprint struct {
	Length int64
	Hash   [sha256.Size]byte
}

// A place holds hashes of the switches above a rank, from the root down.
type place [8]uint32

func placeOf(path []string) (p place) {
	for i, name := range path[:min(len(path), len(p))] {
		p[i] = crc32.ChecksumIEEE([]byte(name))
	}
	return p
}

// nearness returns how many switches are above both.
func (p place) nearness(other place) (n int) {
	for n < len(p) && p[n] == other[n] {
		n++
	}
	return n
}

// exchange returns all ranks' offers.
func (g *Group) exchange(ctx context.Context, own offer) ([]offer, error) {
	encoded, err := binary.Append(nil, binary.LittleEndian, own)
	if err != nil {
		return nil, err
	}
	all, offers := make([]byte, g.Size()*len(encoded)), make([]offer, g.Size())
	c := newDense[uint8](g, len(encoded), "ShareState")
	c.call.From, c.input, c.output = c.inTurn(), encoded, all
	if _, err := c.start(Op{}).Wait(ctx); err != nil {
		return nil, err
	}
	_, err = binary.Decode(all, binary.LittleEndian, offers)
	return offers, err
}

// A transfer says who sends which state to whom.
type transfer struct {
	state   fingerprint
	donor   int
	joiners []int
}

// planTransfer depends on its arguments alone, so all ranks make the same plan.
// The donor is the nearest to the joiners, of those that have not been tried; or else the first that was.
func planTransfer(offers []offer, tried []int) (t transfer, err error) {
	holders, total := map[fingerprint][]int{}, 0
	var donors []int
	for rank, o := range offers {
		switch o.Role {
		case roleJoiner:
			t.joiners = append(t.joiners, rank)
		case roleHolder:
			holders[o.State] = append(holders[o.State], rank)
			if total++; len(holders[o.State]) > len(donors) {
				t.state, donors = o.State, holders[o.State]
			}
		}
	}
	switch {
	case len(t.joiners) == 0:
		return t, nil
	case total == 0:
		return t, errors.New("no rank that had it is left")
	case 2*len(donors) <= total:
		other := slices.IndexFunc(offers, func(o offer) bool { return o.Role == roleHolder && o.State != t.state })
		return t, fmt.Errorf("ranks %d and %d have different states, and none is that of more than half", donors[0], other)
	}
	nearness := func(donor int) (sum int) {
		for _, joiner := range t.joiners {
			sum += offers[joiner].Place.nearness(offers[donor].Place)
		}
		return sum
	}
	t.donor = slices.MinFunc(donors, func(a, b int) int {
		return cmp.Or(slices.Index(tried, a)-slices.Index(tried, b), nearness(b)-nearness(a))
	})
	return t, nil
}
