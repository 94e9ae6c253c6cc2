// Package collector paces the garbage collector. A program imports it for that effect. It has few imports of its own, so it
// starts before the large libraries do, whose tables would otherwise set off a collection.
package collector

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// Go lets the heap double between collections, which suits neither kind of job. A block model is
// large and holds few pointers, so collecting it sooner costs little; a search is small, and would be
// collected dozens of times a second.
const (
	growthPercent = 30
	leastGrowth   = 24 << 20
	// smallestHeap is the runtime's own floor, which it also scales by the percentage.
	smallestHeap = 4 << 20
)

func init() { pace() }

// pace sets how far the heap may grow, anew after each collection, unless GOGC is set.
func pace() {
	if os.Getenv("GOGC") != "" {
		return
	}
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	debug.SetGCPercent(int(max(growthPercent, 100*leastGrowth/max(live[0].Value.Uint64(), smallestHeap))))
	// The runtime may batch an object that is tiny and has no pointers with others that live on.
	runtime.AddCleanup(new(*byte), func(struct{}) { pace() }, struct{}{})
}
