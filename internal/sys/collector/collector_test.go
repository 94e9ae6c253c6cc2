package collector

import (
	"runtime"
	"runtime/metrics"
	"testing"
)

func TestTheCollectorFollowsTheHeap(t *testing.T) {
	t.Setenv("GOGC", "")
	collectUntil := func(met func(percent uint64) bool) {
		t.Helper()
		setting := []metrics.Sample{{Name: "/gc/gogc:percent"}}
		for range 10_000 {
			runtime.GC()
			metrics.Read(setting)
			if met(setting[0].Value.Uint64()) {
				return
			}
		}
		t.Fatalf("the heap may still grow by %d%%", setting[0].Value.Uint64())
	}
	pace()
	model := make([]byte, 8*leastGrowth)
	collectUntil(func(percent uint64) bool { return percent == growthPercent })
	runtime.KeepAlive(model)
	collectUntil(func(percent uint64) bool { return percent > 100 })
}
