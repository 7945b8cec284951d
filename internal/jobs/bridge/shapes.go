package bridge

import (
	"unsafe"

	"github.com/tributary/tributary/agg"
	"github.com/tributary/tributary/collective"
)

// A shape says what a kind of call takes from a rank, and gives to it.
type shape struct {
	input, output part
	reduces       bool
	inPlace       bool
}

// A part is one vector of a call.
type part struct {
	whole bool // it has a segment for each rank
	on    whom
}

type whom int

const (
	everyone whom = iota
	root
	others
)

var shapes = map[string]shape{
	"allreduce":     {reduces: true, inPlace: true},
	"reduce":        {reduces: true, inPlace: true, output: part{on: root}},
	"broadcast":     {inPlace: true, input: part{on: root}, output: part{on: others}},
	"state":         {inPlace: true, input: part{on: root}, output: part{on: others}},
	"allgather":     {output: part{whole: true}},
	"gather":        {output: part{whole: true, on: root}},
	"reducescatter": {reduces: true, input: part{whole: true}},
	"scatter":       {input: part{whole: true, on: root}},
}

// segments returns how many times the call's length a rank has of the part.
func (p part) segments(size int, isRoot bool) int64 {
	switch {
	case p.on == root && !isRoot, p.on == others && isRoot:
		return 0
	case p.whole:
		return int64(size)
	}
	return 1
}

// elements holds what depends on the type of a vector's elements.
var elements = map[string]struct {
	size  int64
	start func(*collective.Group, *call) *collective.Pending
}{
	"float64":  {8, start[float64]},
	"float32":  {4, start[float32]},
	"float16":  {2, start[agg.Float16]},
	"bfloat16": {2, start[agg.BFloat16]},
	"int64":    {8, start[int64]},
	"int32":    {4, start[int32]},
	"int16":    {2, start[int16]},
	"int8":     {1, start[int8]},
	"uint8":    {1, start[uint8]},
}

func start[T agg.Element](group *collective.Group, c *call) *collective.Pending {
	input, output := view[T](c.input), view[T](c.output)
	switch c.Call {
	case "allreduce":
		return collective.StartAllReduce(group, input, c.op)
	case "reduce":
		return collective.StartReduce(group, input, c.op, c.Root)
	case "broadcast":
		return collective.StartBroadcast(group, view[T](c.vector()), c.Root)
	case "allgather":
		return collective.StartAllGather(group, output, input)
	case "gather":
		return collective.StartGather(group, output, input, c.Root)
	case "reducescatter":
		return collective.StartReduceScatter(group, output, input, c.op)
	default:
		return collective.StartScatter(group, output, input, c.Root)
	}
}

// view returns the elements in memory, which must be aligned for them.
func view[T any](memory []byte) []T {
	var element T
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(memory))), len(memory)/int(unsafe.Sizeof(element)))
}
