package rig

import (
	"fmt"
	"math/rand/v2"
	"syscall"
)

// dieWithParent ends a child even when its test binary is killed, or times out.
func dieWithParent() *syscall.SysProcAttr { return &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL} }

// Loopback returns a loopback address of the caller's own, so that nothing else takes a port on it
// while its daemon restarts.
func Loopback() string {
	return fmt.Sprintf("127.%d.%d.%d", 1+rand.IntN(254), rand.IntN(256), 1+rand.IntN(254))
}
