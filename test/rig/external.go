//go:build unix

package rig

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

// NATSServer is the package of the NATS server's own command.
const NATSServer = "github.com/nats-io/nats-server/v2"

// Broker is a NATS server in a process of its own.
type Broker struct {
	*Process
	// URL outlasts a restart.
	URL string

	tb     testing.TB
	config string
}

// StartBroker starts a server. The settings are lines of its configuration, and of the jetstream
// block in that.
func StartBroker(tb testing.TB, settings, jetStreamSettings string) *Broker {
	tb.Helper()
	dir := tb.TempDir()
	config := fmt.Sprintf("%s\njetstream {\nstore_dir: %q\n%s\n}\n", settings, dir, jetStreamSettings)
	b := &Broker{URL: Loopback() + ":-1", tb: tb, config: WriteFile(tb, dir, "nats.conf", config)}
	b.Restart()
	return b
}

// Restart starts the server again, after the last has ended.
func (b *Broker) Restart() {
	b.tb.Helper()
	const listening = "Listening for client connections on "
	host, port, _ := strings.Cut(Address(b.URL), ":")
	b.Process = Start(b.tb, Build(b.tb, NATSServer), "--config", b.config, "--addr", host, "--port", port)
	_, address, _ := strings.Cut(b.Await(listening).Message, listening)
	b.URL = "nats://" + address
}

// Coordinator is a coordinator on an external broker.
type Coordinator struct {
	*Process
	// URL outlasts a restart.
	URL string

	tb   testing.TB
	args []string
}

// StartCoordinator returns when a new coordinator listens. It logs "leading" or "standing by" later.
func StartCoordinator(tb testing.TB, nats string, flags ...string) *Coordinator {
	tb.Helper()
	c := &Coordinator{URL: Loopback() + ":0", tb: tb, args: slices.Concat([]string{"coordinator", "--nats", nats}, flags)}
	c.Restart()
	return c
}

// Restart starts the coordinator again, after the last has ended.
func (c *Coordinator) Restart() {
	c.tb.Helper()
	c.Process = Start(c.tb, Binary(c.tb), slices.Concat(c.args, []string{"--listen", Address(c.URL)})...)
	c.URL = c.Await("coordinator listening").URL
}
