// Package machine finds what this process may use.
package machine

import "github.com/KimMachineGun/automemlimit/memlimit"

// UsableMemory is the bytes that tasks may use here: nine tenths of the container's limit, or of the
// machine's memory if that is less. It is 0 when neither is known.
func UsableMemory() int64 {
	var least uint64
	for _, source := range []memlimit.Provider{memlimit.FromCgroup, memlimit.FromSystem} {
		if limit, err := source(); err == nil && (least == 0 || limit < least) {
			least = limit
		}
	}
	return int64(least / 10 * 9)
}
