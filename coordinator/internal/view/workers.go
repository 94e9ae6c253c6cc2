package view

import (
	"time"

	"github.com/hashicorp/go-memdb"

	pb "pitcrew/proto/pitcrew/v1"
)

// PutWorker stores a worker's description, which the caller must not change afterwards.
func (v *View) PutWorker(worker *pb.Worker, seen time.Time) {
	row := &workerRow{ID: worker.GetId(), Seen: seen, Worker: worker}
	for _, task := range worker.GetRunning() {
		row.Jobs = append(row.Jobs, task.GetJobId())
	}
	v.write(func(txn *memdb.Txn) { check(txn.Insert(workersTable, row)) })
}

// DeleteWorker forgets a worker.
func (v *View) DeleteWorker(id string) {
	v.write(func(txn *memdb.Txn) { must(txn.DeleteAll(workersTable, byID, id)) })
}

// ExpireWorkers forgets the workers not heard from since a time, and returns their ids.
func (v *View) ExpireWorkers(since time.Time) (expired []string) {
	v.write(func(txn *memdb.Txn) {
		for _, row := range rows[workerRow](must(txn.Get(workersTable, byID))) {
			if row.Seen.Before(since) {
				check(txn.Delete(workersTable, row))
				expired = append(expired, row.ID)
			}
		}
	})
	return expired
}

// HasWorker reports whether a worker is present.
func (v *View) HasWorker(id string) bool {
	return must(v.db.Txn(false).First(workersTable, byID, id)) != nil
}

// Workers returns the workers present, by id. The caller must not change them.
func (v *View) Workers() []*pb.Worker {
	var workers []*pb.Worker
	for _, row := range rows[workerRow](must(v.db.Txn(false).Get(workersTable, byID))) {
		workers = append(workers, row.Worker)
	}
	return workers
}
