//go:build unix

package faults

import (
	"path/filepath"
	"testing"

	"pitcrew/internal/testenv"
	"pitcrew/test/rig"
)

func TestAClusterOfProcessesAnswersAsOneProcessDoes(t *testing.T) {
	type answer struct{ Value, Bound float64 }
	job := filepath.Join(testenv.Root(t), "examples", "hubs", "job.yaml")
	cluster := rig.StartCluster(t)
	worker := cluster.AddWorker()
	if got, want := rig.JSON[answer](t, "run", job, "--server", cluster.URL), rig.JSON[answer](t, "run", job); got != want {
		t.Errorf("got %v, want %v", got, want)
	}
	worker.Stop()
	cluster.Coordinator.Stop()
}
