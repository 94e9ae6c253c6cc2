// Package bus is the cluster's messaging and storage, and the only package that knows NATS.
//
// JetStream holds four streams, three of them key-value buckets:
//
//	pitcrew_tasks  the work queue, on pitcrew.v1.task.LANE.JOB.TASK
//	pitcrew_jobs   job.JOB: a job's record; state.JOB.*: its state, if large; leader: the fence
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
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"
)

// Format is the version of all that the bus stores and sends. It is in every stored message and in
// every subject that workers listen on, so no worker is handed a task newer than it understands.
const Format = 1

var subjectRoot = fmt.Sprintf("pitcrew.v%d.", Format)

// Config says how to reach the broker.
type Config struct {
	// URL lists NATS servers, with commas between them. It is ignored when Broker is set.
	URL    string
	Broker *Broker
	// Name identifies the connection in the broker's monitoring.
	Name string
	Log  *zap.Logger
}

// Bus is one connection to the broker. It is safe for concurrent use.
type Bus struct {
	conn   *nats.Conn
	js     jetstream.JetStream
	log    *zap.Logger
	closed chan struct{}

	tasks             *stream
	jobs, work, parts *bucket
}

// Connect returns at once, even if the broker is away, and keeps reconnecting for as long as it takes.
func Connect(config Config) (*Bus, error) {
	b := &Bus{log: config.Log, closed: make(chan struct{})}
	options := []nats.Option{
		nats.Name(config.Name),
		nats.RetryOnFailedConnect(true),
		nats.MaxReconnects(-1),
		nats.ReconnectWait(250 * time.Millisecond),
		// Notice a silent link well before the broker gives this worker's tasks to another.
		nats.PingInterval(5 * time.Second),
		// A write buffered during an outage would land long after its caller had given it up.
		nats.ReconnectBufSize(-1),
		nats.DisconnectErrHandler(func(_ *nats.Conn, err error) {
			if err != nil {
				b.log.Warn("lost the broker", zap.Error(err))
			}
		}),
		nats.ReconnectHandler(func(*nats.Conn) { b.log.Info("reached the broker") }),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { b.log.Warn("broker error", zap.Error(err)) }),
		nats.ClosedHandler(func(*nats.Conn) { close(b.closed) }),
	}
	if config.Broker != nil {
		options = append(options, nats.InProcessServer(config.Broker.server))
	}
	var err error
	if b.conn, err = nats.Connect(config.URL, options...); err != nil {
		return nil, fmt.Errorf("connect to NATS: %w", err)
	}
	if b.js, err = jetstream.New(b.conn); err != nil {
		b.conn.Close()
		return nil, err
	}
	b.tasks = &stream{bus: b, name: "pitcrew_tasks"}
	b.jobs, b.work, b.parts = b.bucket("pitcrew_jobs"), b.bucket("pitcrew_work"), b.bucket("pitcrew_parts")
	return b, nil
}

// Close ends the connection.
func (b *Bus) Close() {
	b.conn.Close()
	<-b.closed
}

// Storage says how the streams are kept.
type Storage struct {
	// Memory keeps nothing on disk.
	Memory bool
	// Replicas is how many servers hold each stream.
	Replicas int
	// AckWait is how long a worker may be silent before its tasks go to others.
	AckWait time.Duration
}

// Provision creates the streams and the lanes' consumers, or brings them up to date. The coordinator
// does this, so that the queue can be measured while there are no workers.
func (b *Bus) Provision(ctx context.Context, storage Storage) error {
	configs := []jetstream.StreamConfig{
		{Name: b.tasks.name, Subjects: []string{"pitcrew.*.task.>"}, Retention: jetstream.WorkQueuePolicy},
		b.jobs.config(), b.work.config(), b.parts.config(),
	}
	for _, config := range configs {
		// The default would make room by dropping the oldest entries, without a word.
		config.Discard = jetstream.DiscardNew
		config.Replicas = storage.Replicas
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
