// Package coordinator accepts jobs, dispatches their tasks, merges the results, and takes all of it
// up again after a restart. It is wired together by the pitcrew command; other programs reach it
// through package client.
package coordinator

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"sync"
	"time"

	"go.uber.org/zap"

	"pitcrew/coordinator/internal/api"
	"pitcrew/coordinator/internal/dispatch"
	"pitcrew/coordinator/internal/view"
	"pitcrew/internal/bus"
	"pitcrew/internal/job"
	pb "pitcrew/proto/pitcrew/v1"
)

// Config is what a coordinator works with.
type Config struct {
	Bus     *bus.Bus
	Storage bus.Storage
	Kinds   job.Catalog
	Cache   *job.Cache
	// Files, if set, stands in for uploads. Only a cluster inside the user's own process sets it.
	Files job.Files
	// Name tells coordinators apart.
	Name string
	Log  *zap.Logger
}

// Coordinator runs jobs until it is closed.
type Coordinator struct {
	leader *leader
}

// leader is a coordinator for as long as it holds the ledger.
type leader struct {
	Config
	ledger *bus.Ledger
	view   *view.View
	board  *dispatch.Board

	// term ends when the leader must stop, and all its goroutines with it.
	term   context.Context
	resign context.CancelCauseFunc
	group  sync.WaitGroup

	// admission is held while a job is added or deleted.
	admission sync.Mutex

	mu   sync.Mutex
	runs map[string]*run
}

// Start returns once the coordinator has taken up the stored jobs. The context limits only that.
func Start(ctx context.Context, config Config) (*Coordinator, error) {
	l, err := lead(ctx, config)
	if err != nil {
		return nil, err
	}
	return &Coordinator{leader: l}, nil
}

// Handler serves the API.
func (c *Coordinator) Handler() http.Handler {
	return api.Handler(api.Backend{Jobs: c.leader, View: c.leader.view, Bus: c.leader.Bus, Term: c.leader.term})
}

// Wait returns when the context ends, or with the reason why the coordinator cannot go on.
func (c *Coordinator) Wait(ctx context.Context) error {
	select {
	case <-ctx.Done():
		return nil
	case <-c.leader.term.Done():
		return context.Cause(c.leader.term)
	}
}

// Close stops the coordinator. Unfinished jobs stay in the store for the next.
func (c *Coordinator) Close() { c.leader.stop() }

var errStopped = errors.New("the coordinator is stopping")

func lead(ctx context.Context, config Config) (*leader, error) {
	if err := config.Bus.Provision(ctx, config.Storage); err != nil {
		return nil, err
	}
	ledger, err := config.Bus.OpenLedger(ctx, config.Name)
	if err != nil {
		return nil, err
	}
	queued, err := config.Bus.Queued(ctx)
	if err != nil {
		return nil, err
	}
	l := &leader{Config: config, ledger: ledger, view: view.New(), board: dispatch.NewBoard(queued), runs: map[string]*run{}}
	l.term, l.resign = context.WithCancelCause(context.WithoutCancel(ctx))

	err = ledger.Each(ctx, func(record *pb.JobRecord) error {
		l.takeUp(record)
		return nil
	})
	if err == nil {
		// Only now can a heartbeat be answered: until its job is known, every task looks unwanted.
		err = l.listen()
	}
	if err != nil {
		l.stop()
		return nil, fmt.Errorf("take up the stored jobs: %w", err)
	}
	l.group.Go(l.dispatch)
	l.every(expiryInterval, l.expireWorkers)
	l.every(reconcileInterval, l.reconcile)
	return l, nil
}

func (l *leader) stop() {
	l.admission.Lock()
	l.resign(errStopped)
	l.admission.Unlock()
	l.group.Wait()
}

// every does a chore at intervals, for the rest of the term.
func (l *leader) every(interval time.Duration, chore func(ctx context.Context) error) {
	l.group.Go(func() {
		ticker := time.NewTicker(interval)
		defer ticker.Stop()
		for {
			select {
			case <-l.term.Done():
				return
			case <-ticker.C:
			}
			if err := chore(l.term); err != nil {
				l.resign(err)
			}
		}
	})
}
