package daemon

import (
	"cmp"
	"context"
	"crypto/rand"
	"os"
	"runtime/debug"
	"strings"
	"time"

	"go.uber.org/zap"

	"pitcrew/internal/bus"
	"pitcrew/internal/job"
	"pitcrew/internal/machine"
	"pitcrew/worker"
)

const (
	// handBackTime is how long a stopping worker tries to hand its tasks back.
	handBackTime = 20 * time.Second
	// cacheShare is the part of a worker's memory that keeps models between tasks.
	cacheShare = 8
)

// Worker is the settings of a worker process.
type Worker struct {
	NATS    string
	Threads int
	// Memory is the bytes that tasks may use; 0 asks the operating system.
	Memory                          int64
	CheckpointInterval, TaskTimeout time.Duration
}

// Run works until the context ends, and then hands its tasks back.
func (w Worker) Run(ctx context.Context, kinds job.Catalog, log *zap.Logger) error {
	id, memory := instanceName(), cmp.Or(w.Memory, machine.UsableMemory())
	if memory > 0 {
		debug.SetMemoryLimit(memory)
	}
	log = log.With(zap.String("worker", id))
	connection, err := bus.Connect(bus.Config{URL: w.NATS, Name: "pitcrew worker " + id, Log: log})
	if err != nil {
		return err
	}
	defer connection.Close()

	running, err := worker.Start(worker.Config{
		Bus: connection, Kinds: kinds, Cache: job.NewCache(memory / cacheShare), ID: id, Threads: w.Threads, Memory: memory,
		CheckpointInterval: w.CheckpointInterval, TaskTimeout: w.TaskTimeout, Log: log,
	})
	if err != nil {
		return err
	}
	log.Info("worker started", zap.Int("threads", w.Threads), zap.Int64("memory", memory))
	err = running.Wait(ctx)

	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), handBackTime)
	defer cancel()
	running.Stop(grace)
	log.Info("worker stopped")
	return err
}

// instanceName is the host's name, and a suffix to tell its processes apart.
func instanceName() string {
	host, _ := os.Hostname()
	return cmp.Or(host, "pitcrew") + "-" + strings.ToLower(rand.Text()[:5])
}
