//go:build linux

// Package serial measures how much of a job only one thread can do. It stands apart from package speed because it runs
// jobs in its own process, and a child's peak memory is reported as at least its parent's.
package serial

import (
	"bytes"
	"errors"
	"io"
	"runtime/trace"
	"strconv"
	"testing"

	exptrace "golang.org/x/exp/trace"

	"pitcrew/internal/cli/launch"
	"pitcrew/internal/kind"
	_ "pitcrew/internal/sys/hugeheap" // as in the program
	pb "pitcrew/proto/pitcrew/v1"
	"pitcrew/test/rig"
)

const (
	// tracedThreads is how many threads a traced job is told that it has.
	tracedThreads   = 32
	large, fiftyOne = "483x333x101", "0.3:1.3:0.02"
)

// BenchmarkSerialShare traces whole local jobs, from reading to the report. Their goroutines share the cores that there
// are, and the trace shows how many could have run at each moment. The speed-ups are estimates: they leave out the
// limits of memory and disk.
func BenchmarkSerialShare(b *testing.B) {
	model, values := &pb.Model{File: rig.DepositCSV(b, large)}, &pb.Model{File: rig.DepositValues(b, large), Grid: large, BlockSize: "10"}
	figure := func(number float64) *pb.Figure { return &pb.Figure{Constant: &number} }
	economics := &pb.Economics{
		Elements: []*pb.Element{{Grade: "cu", Price: figure(8000), Recovery: figure(0.9)}}, MiningCost: figure(3), ProcessingCost: figure(12),
	}
	for name, job := range map[string]*pb.Job{
		"pit-of-values": {Kind: &pb.Job_Pit{Pit: &pb.PitJob{Model: values}}},
		"pit-of-grades": {Kind: &pb.Job_Pit{Pit: &pb.PitJob{Model: model, Economics: economics}}},
		"shells":        {Kind: &pb.Job_Shells{Shells: &pb.ShellsJob{Model: model, Economics: economics, Factors: fiftyOne}}},
	} {
		b.Run(name, func(b *testing.B) {
			work := map[int]float64{}
			for b.Loop() {
				addWork(b, work, traced(b, job))
			}
			onCores := func(cores int) (seconds float64) {
				for ready, done := range work {
					seconds += done / float64(min(ready, cores))
				}
				return seconds
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(100*work[1]/onCores(1), "%-serial")
			for _, cores := range []int{4, tracedThreads} {
				b.ReportMetric(onCores(1)/onCores(cores), "x-on-"+strconv.Itoa(cores))
			}
		})
	}
}

func traced(b *testing.B, job *pb.Job) io.Reader {
	b.Helper()
	var events bytes.Buffer
	rig.Check(b, trace.Start(&events))
	defer trace.Stop()
	launcher := launch.Launcher{
		Kinds: kind.All(), Threads: tracedThreads, Output: launch.Output{Write: []string{"none"}}, Stdout: io.Discard, Stderr: io.Discard,
	}
	rig.Check(b, launcher.Run(b.Context(), job, ""))
	return &events
}

// addWork adds a trace's processor seconds, by how many goroutines were running or ready to run meanwhile.
func addWork(b *testing.B, work map[int]float64, events io.Reader) {
	b.Helper()
	reader, err := exptrace.NewReader(events)
	rig.Check(b, err)
	count := map[exptrace.GoState]int{}
	var last exptrace.Time
	for {
		event, err := reader.ReadEvent()
		if errors.Is(err, io.EOF) {
			return
		}
		rig.Check(b, err)
		if event.Kind() != exptrace.EventStateTransition || event.StateTransition().Resource.Kind != exptrace.ResourceGoroutine {
			continue
		}
		// A system call here is a read of the model's file, which keeps a core busy.
		if running := count[exptrace.GoRunning] + count[exptrace.GoSyscall]; running > 0 {
			work[running+count[exptrace.GoRunnable]] += float64(running) * event.Time().Sub(last).Seconds()
		}
		from, to := event.StateTransition().Goroutine()
		count[from]--
		count[to]++
		last = event.Time()
	}
}
