package hugeheap

import (
	"runtime"
	"syscall"
)

// size is how much of the heap is marked. Jobs that need more keep it in large arrays, which package hugepage marks.
const size = 256 << 20

// The runtime has no setting for this. But the mark stays on addresses that have been collected, and the runtime uses the
// lowest free addresses first. They take no memory until it does.
func init() {
	if grantedOnRequest("/sys/kernel/mm/transparent_hugepage/enabled") {
		_ = syscall.Madvise(make([]byte, size), syscall.MADV_HUGEPAGE) // a kernel that refuses is only slower
		runtime.GC()
	}
}

// grantedOnRequest reads the kernel's setting, which lists the modes with the present one in brackets.
func grantedOnRequest(path string) bool {
	const onRequest = "always [madvise]"
	file, err := syscall.Open(path, syscall.O_RDONLY|syscall.O_CLOEXEC, 0)
	if err != nil {
		return false
	}
	defer syscall.Close(file)
	var setting [len(onRequest)]byte
	_, err = syscall.Read(file, setting[:])
	return err == nil && string(setting[:]) == onRequest
}
