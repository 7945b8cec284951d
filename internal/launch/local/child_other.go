//go:build !linux

package local

import "syscall"

// wakeWhenOrphaned has no means here: a stopped child ends once it is continued.
func wakeWhenOrphaned() *syscall.SysProcAttr { return &syscall.SysProcAttr{} }
