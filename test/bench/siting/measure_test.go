//go:build unix

// Package siting measures hubs, facilities and zones against their targets, on real processes with two
// threads between them. Figures are medians over seeds, and a benchmark fails if it misses a target.
package siting

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"pitcrew/pkg/client"
	pb "pitcrew/proto/pitcrew/v1"
	"pitcrew/test/rig"
)

const (
	seeds = 5
	// maxGap is how far a bound may be from its answer.
	maxGap = 0.01
)

type answer struct {
	Value, Cost, Bound, Gap float64
	Iterations              float64
	Optimal                 bool
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

// figures collects what each seed measured, by unit.
type figures map[string][]float64

func (f figures) add(unit string, value float64) { f[unit] = append(f[unit], value) }

func (f figures) report(b *testing.B) {
	b.Helper()
	b.ReportMetric(0, "ns/op")
	for unit, values := range f {
		b.ReportMetric(median(values), unit)
	}
}

func (f figures) atMost(b *testing.B, unit string, limit float64) {
	b.Helper()
	if !(median(f[unit]) <= limit) {
		b.Errorf("%s: the median of %v is over the target of %v", unit, f[unit], limit)
	}
}

func seeded(command []string, seed int, flags ...string) []string {
	return slices.Concat(command, []string{"--seed", fmt.Sprint(seed)}, flags)
}

// timed runs a command as one process, from its start to its exit.
func timed(b *testing.B, command []string) (got answer, seconds float64) {
	b.Helper()
	rig.Binary(b)
	start := time.Now()
	got = rig.JSON[answer](b, append(command, "--threads", "2", "--out", b.TempDir())...)
	return got, time.Since(start).Seconds()
}

// withWorkers lends a new cluster of single-threaded workers, so that nothing is cached. It returns the
// CPU seconds that they used.
func withWorkers(b *testing.B, count int, use func(url string)) (cpu float64) {
	b.Helper()
	cluster := rig.StartCluster(b)
	var workers []*rig.Process
	for range count {
		workers = append(workers, cluster.AddWorker())
	}
	use(cluster.URL)
	for _, worker := range workers {
		used := worker.Stop()
		cpu += (used.UserTime() + used.SystemTime()).Seconds()
	}
	cluster.Coordinator.Stop()
	return cpu
}

// goal is an error from the reference that the best answer must be within, with its bound within maxGap.
type goal struct {
	error  float64
	within time.Duration
}

func (g goal) unit() string { return fmt.Sprintf("s-to-%g%%", 100*g.error) }

// race measures the time from submitting a search until its progress shows each goal met, and cancels
// it at the last. The reference is negative if it is a value to maximise.
func race(b *testing.B, command []string, reference float64, goals ...goal) {
	b.Helper()
	measured := figures{}
	errorOf := func(objective float64) float64 {
		return (math.Copysign(objective, reference) - reference) / math.Abs(reference)
	}
	for seed := 1; seed <= seeds; seed++ {
		withWorkers(b, 2, func(url string) {
			start, left := time.Now(), goals
			id := strings.TrimSpace(rig.Run(b, seeded(command, seed, "--time", goals[len(goals)-1].within.String(), "--server", url, "--detach")...))
			cluster := client.New(url, client.Options{})
			_, err := cluster.Watch(rig.Context(b), id, func(status *pb.JobStatus) {
				best, bound := status.GetProgress().GetBest(), status.GetProgress().GetBound()
				for len(left) > 0 && best > 0 && errorOf(best) <= left[0].error && math.Abs(bound/best-1) <= maxGap {
					measured.add(left[0].unit(), time.Since(start).Seconds())
					if left = left[1:]; len(left) == 0 {
						_, _ = cluster.Cancel(rig.Context(b), id) // it may have ended by itself
					}
				}
			})
			rig.Check(b, err)
			for _, missed := range left {
				measured.add(missed.unit(), math.Inf(1))
			}
			got := rig.JSON[answer](b, "jobs", "results", id, "--server", url, "--write", "none")
			measured.add("error-%", 100*errorOf(got.Value+got.Cost))
			measured.add("gap-%", 100*got.Gap)
		})
	}
	measured.report(b)
	for _, g := range goals {
		measured.atMost(b, g.unit(), g.within.Seconds())
	}
}

// prove measures whole processes that must end with an optimum, proved, to within a tolerance.
func prove(b *testing.B, command []string, optimum, tolerance float64, within time.Duration) {
	b.Helper()
	measured := figures{}
	for seed := 1; seed <= seeds; seed++ {
		got, seconds := timed(b, seeded(command, seed, "--time", within.String()))
		if !got.Optimal || math.Abs(got.Value+got.Cost-optimum) > tolerance {
			seconds = math.Inf(1)
		}
		measured.add("s", seconds)
	}
	measured.report(b)
	measured.atMost(b, "s", within.Seconds())
}
