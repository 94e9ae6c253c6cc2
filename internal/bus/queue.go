package bus

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	pb "pitcrew/proto/pitcrew/v1"
)

// Lane is one of the two lines in the work queue.
type Lane string

const (
	// Normal feeds the workers' slots.
	Normal Lane = "normal"
	// Express feeds one spare slot on each worker, so that a short job need not wait for a long task.
	Express Lane = "express"
)

// ExpressTime is how long a task, and a job in all, may run in the express lane.
const ExpressTime = 30 * time.Second

// pullWait is how long a pull stays parked. One that a restarting broker forgot is noticed only then.
const pullWait = 3 * time.Second

// TaskRef names a task.
type TaskRef struct {
	Job  string
	Task int64
}

// RefOf names a queued task.
func RefOf(task *pb.Task) TaskRef { return TaskRef{task.GetJobId(), task.GetPlanned().GetId()} }

func (l Lane) consumer() string { return fmt.Sprintf("%s-v%d", l, Format) }
func (l Lane) subject() string  { return subjectRoot + "task." + string(l) + "." }

const anyLane Lane = "*"

func (b *Bus) provisionLane(ctx context.Context, lane Lane, storage Storage) error {
	return b.retry(ctx, "create consumer "+lane.consumer(), func(ctx context.Context) error {
		_, err := b.js.CreateOrUpdateConsumer(ctx, b.tasks.name, jetstream.ConsumerConfig{
			Durable:       lane.consumer(),
			FilterSubject: lane.subject() + ">",
			AckPolicy:     jetstream.AckExplicitPolicy,
			AckWait:       storage.AckWait,
			// Workers count attempts themselves: past a limit here, a task would lie unseen for ever.
			MaxDeliver: -1,
			// The defaults, 1,000 and 512, would cap the whole fleet.
			MaxAckPending: -1,
			MaxWaiting:    1 << 16,
		})
		return err
	})
}

// Enqueue adds a task to a lane.
func (b *Bus) Enqueue(ctx context.Context, lane Lane, task *pb.Task) error {
	ref := RefOf(task)
	value, err := b.work.encode(ctx, ref.spillPrefix(), task)
	if err != nil {
		return err
	}
	_, err = b.tasks.publish(ctx, fmt.Sprint(lane.subject(), ref.Job, ".", ref.Task), value)
	return err
}

// Queued returns the lane of every task in the queue, those in workers' hands included.
func (b *Bus) Queued(ctx context.Context) (map[TaskRef]Lane, error) {
	subjects, err := b.tasks.subjects(ctx, anyLane.subject()+"*.*")
	if err != nil {
		return nil, err
	}
	queued := make(map[TaskRef]Lane, len(subjects))
	for _, subject := range subjects {
		tokens := strings.Split(strings.TrimPrefix(subject, subjectRoot+"task."), ".")
		if id, err := strconv.ParseInt(tokens[2], 10, 64); err == nil {
			queued[TaskRef{tokens[1], id}] = Lane(tokens[0])
		}
	}
	return queued, nil
}

// Puller takes tasks from a lane, one at a time. It holds none in reserve, since a task that waited
// here would get no heartbeat and be kept from idle workers.
type Puller struct {
	bus      *Bus
	lane     Lane
	consumer jetstream.Consumer
}

// Puller returns a puller, which is not safe for concurrent use.
func (b *Bus) Puller(lane Lane) *Puller { return &Puller{bus: b, lane: lane} }

// Next waits for a task.
func (p *Puller) Next(ctx context.Context) (*Delivery, error) {
	for ctx.Err() == nil {
		var message jetstream.Msg
		err := p.bus.retry(ctx, "pull a task", func(ctx context.Context) (err error) {
			message, err = p.pull(ctx)
			return err
		})
		if err != nil {
			return nil, err
		}
		if message != nil {
			return p.deliver(message)
		}
	}
	return nil, ctx.Err()
}

// pull returns nil if no task came in time.
func (p *Puller) pull(ctx context.Context) (jetstream.Msg, error) {
	if p.consumer == nil {
		consumer, err := p.bus.js.Consumer(ctx, p.bus.tasks.name, p.lane.consumer())
		if err != nil {
			return nil, err
		}
		p.consumer = consumer
	}
	ctx, cancel := context.WithTimeout(ctx, pullWait)
	defer cancel()
	message, err := p.consumer.Next(jetstream.FetchContext(ctx))
	if errors.Is(err, nats.ErrTimeout) || errors.Is(err, context.DeadlineExceeded) {
		// Look the consumer up again, in case a new coordinator has changed its ack wait.
		p.consumer = nil
		return nil, nil
	}
	return message, err
}

func (p *Puller) deliver(message jetstream.Msg) (*Delivery, error) {
	metadata, err := message.Metadata()
	if err != nil {
		return nil, err
	}
	return &Delivery{
		bus: p.bus, message: message,
		Lost:    int(metadata.NumDelivered) - 1,
		ackWait: p.consumer.CachedInfo().Config.AckWait,
	}, nil
}

// Delivery is a task in a worker's hands. The broker does not say when it has given the task to
// another worker as well; the first result to be recorded is the one that counts.
type Delivery struct {
	// Lost is how many workers took the task, since it was last queued, and fell silent.
	Lost int

	ackWait time.Duration
	bus     *Bus
	message jetstream.Msg
}

// Task decodes the task. [ErrNotFound] means that it is merged already, or its job has ended.
func (d *Delivery) Task(ctx context.Context) (*pb.Task, error) {
	task := &pb.Task{}
	return task, d.bus.work.decode(ctx, d.message.Data(), task)
}

// KeepAlive tells the broker that the task is being worked on, until the context ends.
func (d *Delivery) KeepAlive(ctx context.Context) {
	ticker := time.NewTicker(d.ackWait / 3)
	defer ticker.Stop()
	for reconnected := d.bus.nextReconnection(); ; {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		case <-reconnected: // a broker that was away for long is about to give the task to another
			reconnected = d.bus.nextReconnection()
		}
		_ = d.message.InProgress() // one that is lost can at worst cause the task to be run twice
	}
}

// Finish removes the task from the queue, or leaves it to be delivered again if the broker has
// forgotten this delivery in a crash. Such a broker never answers, and would have no worker left to
// deliver to if they all waited for it.
func (d *Delivery) Finish(ctx context.Context) error {
	return d.bus.retry(ctx, "acknowledge a task", func(ctx context.Context) error {
		link := d.bus.nextReconnection()
		err := d.message.DoubleAck(ctx)
		ignored := errors.Is(err, context.DeadlineExceeded) && d.bus.Connected() == nil && link == d.bus.nextReconnection()
		if ignored || errors.Is(err, jetstream.ErrMsgAlreadyAckd) {
			return nil
		}
		return err
	})
}

// HandBack queues the task afresh, in the normal lane. A negative acknowledgement would not do: it
// counts as a delivery, and could carry no reason.
func (d *Delivery) HandBack(ctx context.Context, task *pb.Task) error {
	if err := d.bus.Enqueue(ctx, Normal, task); err != nil {
		return err
	}
	return d.Finish(ctx)
}
