//go:build unix

package faults

import (
	"archive/zip"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pitcrew/internal/bus"
	"pitcrew/test/rig"
)

var writeFixture = flag.Bool("write-fixture", false, "save a data folder of the current format in testdata, to be kept for ever")

// fixtureJob is the job in every fixture. Its answer is exact, so no later release may change it.
func fixtureJob(t *testing.T) *rig.Job {
	t.Helper()
	var values strings.Builder
	for cell := range 20 * 20 * 10 {
		fmt.Fprintln(&values, cell*cell%97-60-3*max(cell%20-10, 10-cell%20))
	}
	model := rig.WriteFile(t, t.TempDir(), "model.dat", values.String())
	return rig.NewJob(t, "blocks.csv", "shells", model, "--grid", "20x20x10", "--factors", "1:30:1")
}

// A fixture holds that job three times: done; under way, with a task in a dead worker's hands; and queued.
func TestDataFoldersOfEveryFormatOpen(t *testing.T) {
	t.Parallel()
	j := fixtureJob(t)
	if *writeFixture {
		saveFixture(t, j)
	}
	for format := 1; format <= bus.Format; format++ {
		archive, err := zip.OpenReader(fixturePath(format))
		rig.Check(t, err)
		data := t.TempDir()
		rig.Check(t, os.CopyFS(data, archive))
		rig.Check(t, archive.Close())

		cluster := rig.StartClusterIn(t, data, "--retention", "0", "--ack-wait", ackWait.String())
		cluster.AddWorker()
		statuses, err := cluster.Client().Jobs(rig.Context(t))
		if err != nil || len(statuses) != 3 {
			t.Fatalf("format %d: got %v, error %v", format, statuses, err)
		}
		for _, status := range statuses {
			j.Expect(t, status.GetId(), cluster.URL)
		}
	}
}

func fixturePath(format int) string {
	return filepath.Join("testdata", fmt.Sprint("format", format, ".zip"))
}

func saveFixture(t *testing.T, j *rig.Job) {
	t.Helper()
	cluster := rig.StartCluster(t, impatient...)
	worker := cluster.AddWorker()
	j.Expect(t, j.Submit(t, cluster.URL), cluster.URL)
	worker.Stop()
	j.Submit(t, cluster.URL)
	worker, _ = trapWorker(t, cluster.NATS, times(3, result))
	worker.Kill()
	j.Submit(t, cluster.URL)
	cluster.Coordinator.Stop()

	file, err := os.Create(fixturePath(bus.Format))
	rig.Check(t, err)
	archive := zip.NewWriter(file)
	rig.Check(t, archive.AddFS(os.DirFS(cluster.Data)))
	rig.Check(t, archive.Close())
	rig.Check(t, file.Close())
}
