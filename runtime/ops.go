package runtime

import (
	"fmt"
	"maps"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/runtime/internal/protocol"
)

// findOps looks among the built-in operations first, and then among a program's own.
func findOps(own map[string]agg.Merger) protocol.Ops {
	own = maps.Clone(own)
	return func(name string) (agg.Merger, error) {
		if m, ok := agg.Builtin(name); ok {
			return m, nil
		}
		if m, ok := own[name]; ok {
			return m, nil
		}
		return nil, fmt.Errorf("unknown operation %q: give it to the coordinator and to the proxies or workers, and list it in the job's Ops", name)
	}
}
