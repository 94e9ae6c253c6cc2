// Package daemon assembles the two long-running processes, the coordinator and the worker, from
// their settings.
package daemon

import (
	"context"
	"errors"
	"net"
	"net/http"
	"time"

	"go.uber.org/zap"

	"pitcrew/coordinator"
	"pitcrew/internal/bus"
	"pitcrew/internal/fault"
	"pitcrew/internal/job"
)

// Default addresses, on loopback.
const (
	APIAddress    = "127.0.0.1:7420"
	BrokerAddress = "127.0.0.1:4222"
)

// coordinatorCache holds the problems that merges check answers against.
const coordinatorCache = 256 << 20

// Coordinator is the settings of a coordinator process.
type Coordinator struct {
	Listen string
	// NATS is an external cluster's URL. Without one, a broker is embedded: it keeps its streams in
	// Data, and workers reach it at NATSListen.
	NATS, NATSListen, Data string
	Replicas               int
	AckWait                time.Duration
}

// Run serves until the context ends.
func (c Coordinator) Run(ctx context.Context, kinds job.Catalog, log *zap.Logger) error {
	if err := c.check(); err != nil {
		return err
	}
	listener, err := net.Listen("tcp", c.Listen)
	if err != nil {
		return err
	}
	defer listener.Close()

	name := instanceName()
	link := bus.Config{URL: c.NATS, Name: "pitcrew coordinator " + name, Log: log}
	if c.NATS == "" {
		if link.Broker, err = bus.StartBroker(bus.BrokerConfig{Dir: c.Data, Listen: c.NATSListen, Log: log}); err != nil {
			return err
		}
		defer link.Broker.Close()
		log.Info("broker listening", zap.String("nats", link.Broker.URL()), zap.String("data", c.Data))
	}
	connection, err := bus.Connect(link)
	if err != nil {
		return err
	}
	defer connection.Close()

	leader, err := coordinator.Start(ctx, coordinator.Config{
		Bus: connection, Storage: bus.Storage{Replicas: c.Replicas, AckWait: c.AckWait},
		Kinds: kinds, Cache: job.NewCache(coordinatorCache), Name: name, Log: log,
	})
	if err != nil {
		return err
	}
	defer leader.Close()

	server := &http.Server{Handler: leader.Handler(), ReadHeaderTimeout: 10 * time.Second, Protocols: new(http.Protocols)}
	server.Protocols.SetHTTP1(true)
	server.Protocols.SetUnencryptedHTTP2(true) // for gRPC
	defer server.Close()
	serving, stop := context.WithCancel(ctx)
	defer stop()
	failed := make(chan error, 1)
	go func() {
		failed <- server.Serve(listener)
		stop()
	}()
	log.Info("coordinator listening", zap.String("url", "http://"+listener.Addr().String()))

	if err := leader.Wait(serving); err != nil || ctx.Err() != nil {
		return err
	}
	return <-failed
}

func (c Coordinator) check() error {
	if c.AckWait < time.Second {
		return fault.Inputf("--ack-wait is %v; give at least 1s", c.AckWait)
	}
	if c.NATS != "" {
		return requireLoopback("--listen", c.Listen)
	}
	if c.Data == "" {
		return fault.Inputf("--data is empty; name a folder to keep jobs in")
	}
	return errors.Join(requireLoopback("--listen", c.Listen), requireLoopback("--nats-listen", c.NATSListen))
}

func requireLoopback(flag, address string) error {
	host, _, err := net.SplitHostPort(address)
	if err != nil {
		return fault.Inputf("%s %q is not an address; give a host and a port, such as %s", flag, address, APIAddress)
	}
	if host != "localhost" && !net.ParseIP(host).IsLoopback() {
		return fault.Inputf("%s %s is open to other machines; listen on 127.0.0.1", flag, address)
	}
	return nil
}
