package local

import "syscall"

// wakeWhenOrphaned lets even a stopped child see that its parent has died.
func wakeWhenOrphaned() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Pdeathsig: syscall.SIGCONT}
}
