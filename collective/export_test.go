package collective

import "context"

// ShareStateWith is [Group.ShareState], which calls sending before it sends the first n bytes.
func ShareStateWith(ctx context.Context, g *Group, state []byte, sending func(n int)) ([]byte, error) {
	return g.With(Progress{Await: func(n int) error {
		sending(n)
		return nil
	}}).shareState(ctx, state)
}
