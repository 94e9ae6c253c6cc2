//go:build unix

package faults

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"pitcrew/internal/job"
	"pitcrew/internal/testenv"
	"pitcrew/pkg/client"
	pb "pitcrew/proto/pitcrew/v1"
	"pitcrew/test/rig"
)

var (
	soakJobs = flag.Int("jobs", 15, "how many jobs the soak runs")
	soakSeed = flag.Uint64("seed", 1, "the seed of the soak's jobs and faults")
)

// storm is a cluster in which something is always being killed.
type storm struct {
	t            *testing.T
	random       *rand.Rand
	broker       *rig.Broker
	coordinators [2]*rig.Coordinator
	workers      [3]*rig.Process
	faults       map[string]int
}

func (s *storm) startWorker() *rig.Process {
	return rig.StartWorker(s.t, s.broker.URL, "--threads", fmt.Sprint(1+s.random.IntN(2)), "--checkpoint-interval", "20ms")
}

// strike lets the cluster work for a moment, and then harms it.
func (s *storm) strike() {
	time.Sleep(time.Duration(s.random.Int64N(int64(1500 * time.Millisecond))))
	worker, coordinator := &s.workers[s.random.IntN(len(s.workers))], s.coordinators[s.random.IntN(len(s.coordinators))]
	stall := func(p *rig.Process) {
		p.Pause()
		time.AfterFunc(ackWait+time.Second, p.Resume)
	}
	faults := []struct {
		name   string
		weight int
		cause  func()
	}{
		{"worker killed", 8, func() { (*worker).Kill(); *worker = s.startWorker() }},
		{"worker terminated", 2, func() { (*worker).Terminate(); *worker = s.startWorker() }},
		{"worker paused", 2, func() { stall(*worker) }},
		{"coordinator killed", 4, func() { coordinator.Kill(); coordinator.Restart() }},
		{"coordinator paused", 1, func() { stall(coordinator.Process) }},
		{"broker killed", 1, func() { s.broker.Kill(); s.broker.Restart() }},
	}
	var lots []int
	for i, fault := range faults {
		lots = append(lots, slices.Repeat([]int{i}, fault.weight)...)
	}
	drawn := faults[lots[s.random.IntN(len(lots))]]
	drawn.cause()
	s.faults[drawn.name]++
}

// mixedJobs are jobs of five kinds, with their undisturbed answers.
func mixedJobs(t *testing.T, seed uint64, sets int) (jobs []*rig.Job) {
	t.Helper()
	examples := filepath.Join(testenv.Root(t), "examples")
	for i := range uint64(sets) {
		shells := rig.Shells(t, seed<<8+i)
		jobs = append(jobs, shells, rig.Search(t, seed<<8+i),
			rig.NewJob(t, "blocks.csv", "pit", shells.Inputs[0], "--grid", "48x48x24", "--slope", fmt.Sprint(40+i)),
			rig.NewJob(t, "shipments.csv", "run", filepath.Join(examples, "facilities", "job.yaml"), "--seed", fmt.Sprint(seed<<8+i)),
			rig.NewJob(t, "zones.csv,flows.csv", "run", filepath.Join(examples, "zones", "job.yaml")))
	}
	return jobs
}

// The seed fixes the jobs and the order of the faults, but not where in a job each falls.
func TestSoak(t *testing.T) {
	testenv.Full(t)
	t.Parallel()
	const batch = 3
	choices := mixedJobs(t, *soakSeed, 1+*soakJobs/50)
	s := &storm{t: t, random: rand.New(rand.NewPCG(*soakSeed, 0)), broker: rig.StartBroker(t, "", ""), faults: map[string]int{}}
	for i := range s.coordinators {
		s.coordinators[i] = rig.StartCoordinator(t, s.broker.URL, "--ack-wait", ackWait.String(), "--lease", ackWait.String())
	}
	for i := range s.workers {
		s.workers[i] = s.startWorker()
	}

	submitted := map[string]*rig.Job{}
	for i := range *soakJobs {
		j := choices[i%len(choices)]
		submitted[j.Submit(t, s.coordinators[i%2].URL, "--priority", fmt.Sprint(s.random.IntN(3)))] = j
		if i%batch == 0 {
			s.strike()
		}
	}
	api := client.New(s.coordinators[0].URL, client.Options{})
	var statuses []*pb.JobStatus
	rig.Until(t, "the jobs to end", func() bool {
		s.strike()
		var err error
		statuses, err = api.Jobs(rig.Context(t))
		rig.Check(t, err)
		return !slices.ContainsFunc(statuses, func(status *pb.JobStatus) bool { return !job.Ended(status) })
	})

	if len(statuses) != *soakJobs {
		t.Errorf("%d jobs were submitted, and the cluster has %d", *soakJobs, len(statuses))
	}
	for id, j := range submitted {
		j.Expect(t, id, s.coordinators[0].URL)
	}
	var tasks, retries int64
	for _, status := range statuses {
		tasks, retries = tasks+status.GetTasksDone(), retries+status.GetRetries()
	}
	t.Logf("%d jobs, %d tasks, %d retries; faults: %s", len(statuses), tasks, retries, strings.TrimPrefix(fmt.Sprint(s.faults), "map"))
}
