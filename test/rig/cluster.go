//go:build unix

package rig

import (
	"slices"
	"strings"
	"testing"

	"pitcrew/pkg/client"
)

// Cluster is a coordinator with its embedded broker, and the workers that a test adds.
type Cluster struct {
	// URL is the coordinator's, for --server, and NATS the broker's. Both outlast a restart.
	URL, NATS string
	// Data is the broker's folder.
	Data        string
	Coordinator *Process

	tb    testing.TB
	flags []string
}

// StartCluster starts a coordinator with the given flags, and returns when it takes jobs.
func StartCluster(tb testing.TB, flags ...string) *Cluster {
	tb.Helper()
	return StartClusterIn(tb, tb.TempDir(), flags...)
}

// StartClusterIn is [StartCluster] on a given data folder.
func StartClusterIn(tb testing.TB, data string, flags ...string) *Cluster {
	tb.Helper()
	anyPort := Loopback() + ":0"
	c := &Cluster{URL: anyPort, NATS: anyPort, Data: data, tb: tb, flags: flags}
	c.Restart()
	return c
}

// Restart starts the coordinator again, after the last has ended. Flags add to those it first had.
func (c *Cluster) Restart(flags ...string) {
	c.tb.Helper()
	args := []string{"coordinator", "--data", c.Data, "--listen", Address(c.URL), "--nats-listen", Address(c.NATS)}
	c.Coordinator = Start(c.tb, Binary(c.tb), slices.Concat(args, c.flags, flags)...)
	c.NATS = c.Coordinator.Await("broker listening").NATS
	c.URL = c.Coordinator.Await("coordinator listening").URL
}

// Client calls a coordinator that asks for no token.
func (c *Cluster) Client() *client.Client { return client.New(c.URL, client.Options{}) }

// AddWorker starts a worker of one thread, unless the flags say otherwise, and returns when the
// coordinator knows of it.
func (c *Cluster) AddWorker(flags ...string) *Process {
	c.tb.Helper()
	joined := c.Coordinator.Count("worker joined")
	worker := StartWorker(c.tb, c.NATS, flags...)
	c.Coordinator.AwaitNth(joined+1, "worker joined")
	return worker
}

// StartWorker starts a worker of one thread, unless the flags say otherwise.
func StartWorker(tb testing.TB, nats string, flags ...string) *Process {
	tb.Helper()
	return Start(tb, Binary(tb), append([]string{"worker", "--nats", nats, "--threads", "1"}, flags...)...)
}

// Address is a URL without its scheme.
func Address(url string) string { return url[strings.LastIndex(url, "/")+1:] }
