// Package bus is the cluster's messaging and storage, and the only package that knows NATS.
//
// JetStream holds four streams, three of them key-value buckets:
//
//	pitcrew_tasks  the work queue, on pitcrew.v1.task.LANE.JOB.TASK
//	pitcrew_jobs   job.JOB: a job's record; state.JOB.*: its state, if large;
//	               lease: who leads; leader: the fence
//	pitcrew_work   JOB.result.TASK, JOB.checkpoint.TASK and JOB.spill.TASK.*, until they are merged
//	pitcrew_parts  DIGEST: a part of an input file
//
// Unless it says otherwise, a method rides out a broker that is away: it returns when it has
// succeeded, has been refused, or its context has ended.
package bus

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"

	"pitcrew/internal/fault"
)

// Format is the version of all that the bus stores and sends. It is in every stored message and in
// every subject that workers listen on, so no worker is handed a task newer than it understands.
const Format = 1

var subjectRoot = fmt.Sprintf("pitcrew.v%d.", Format)

// Bus is one connection to the broker. It is safe for concurrent use.
type Bus struct {
	conn *nats.Conn
	js   jetstream.JetStream
	// embedded is the broker, if it is inside this process.
	embedded   *Broker
	campaigned atomic.Bool
	log        *zap.Logger
	closed     chan struct{}

	tasks             *stream
	jobs, work, parts *bucket

	mu sync.Mutex
	// obstacle is why the last try at connecting failed.
	obstacle    error
	reconnected chan struct{}
}

// Storage says how the streams are kept.
type Storage struct {
	// Memory keeps nothing on disk.
	Memory bool
	// Replicas is how many servers hold each stream; 0 means three in a cluster, and otherwise one.
	Replicas int
	// AckWait is how long a worker may be silent before its tasks go to others.
	AckWait time.Duration
}

// Provision creates the streams and the lanes' consumers, or brings them up to date. The coordinator
// does this, so that the queue can be measured while there are no workers.
func (b *Bus) Provision(ctx context.Context, storage Storage) error {
	clustered, err := b.inspect(ctx)
	if err != nil {
		return err
	}
	if storage.Replicas == 0 && clustered {
		storage.Replicas = 3
	}
	tasks := jetstream.StreamConfig{Name: b.tasks.name, Subjects: []string{"pitcrew.*.task.>"}, Retention: jetstream.WorkQueuePolicy}
	work := b.work.config()
	if !clustered && !storage.Memory {
		// Whatever a crash takes from these two is done again from the job records. Waiting for the
		// disk three times for each task would hold a lone server to some 400 tasks a second.
		tasks.PersistMode, work.PersistMode = jetstream.AsyncPersistMode, jetstream.AsyncPersistMode
	}
	for _, config := range []jetstream.StreamConfig{tasks, work, b.jobs.config(), b.parts.config()} {
		// The default would make room by dropping the oldest entries, without a word.
		config.Discard = jetstream.DiscardNew
		config.Replicas = max(1, storage.Replicas)
		if storage.Memory {
			config.Storage = jetstream.MemoryStorage
		}
		err := b.retry(ctx, "create stream "+config.Name, func(ctx context.Context) error {
			_, err := b.js.CreateOrUpdateStream(ctx, config)
			return err
		})
		if err != nil {
			return err
		}
	}
	return errors.Join(b.provisionLane(ctx, Normal, storage), b.provisionLane(ctx, Express, storage))
}

// inspect waits for a server, and refuses one so old that it would misread the fence or the streams.
func (b *Bus) inspect(ctx context.Context) (clustered bool, err error) {
	var version string
	err = b.retry(ctx, "connect", func(context.Context) error {
		clustered, version = b.conn.ConnectedClusterName() != "", b.conn.ConnectedServerVersion()
		if version == "" {
			return ErrAway
		}
		return nil
	})
	if err != nil {
		return false, err
	}
	var major, minor int
	if _, err := fmt.Sscanf(version, "%d.%d", &major, &minor); err == nil && major == 2 && minor < 12 {
		return false, fault.Inputf("the NATS server is version %s; upgrade it to 2.12 or later", version)
	}
	return clustered, nil
}
