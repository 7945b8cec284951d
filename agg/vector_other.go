//go:build !amd64 || purego

package agg

func foldSIMD(*vectorOp, []byte, [][]byte) int { return 0 }

func narrowSIMD(_, _ []byte, _ Precision) (int, bool) { return 0, true }

func widenSIMD(_, _ []byte, _ Precision) int { return 0 }
