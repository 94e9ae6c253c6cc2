package bus

import (
	"errors"
	"fmt"
	"math"
	"net"
	"os"
	"strconv"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"go.uber.org/zap"

	"pitcrew/internal/fault"
)

// BrokerConfig describes a NATS server inside this process.
type BrokerConfig struct {
	// Dir holds the streams. If it is empty, they must be provisioned in memory.
	Dir string
	// Listen is the address for workers. If it is empty, no port is opened.
	Listen string
	Log    *zap.Logger
}

// Broker is a NATS server inside this process.
type Broker struct {
	server  *server.Server
	scratch string
}

// brokerStartTime allows for checking a large store after a crash.
const brokerStartTime = 10 * time.Minute

// StartBroker returns once the server takes connections.
func StartBroker(config BrokerConfig) (*Broker, error) {
	options := &server.Options{
		JetStream: true,
		StoreDir:  config.Dir,
		// By default a write is acknowledged up to two minutes before it reaches the disk.
		SyncAlways: config.Dir != "",
		DontListen: config.Listen == "",
		// The server would otherwise exit the process on SIGTERM, under our own shutdown.
		NoSigs: true,
	}
	if config.Listen != "" {
		if err := setAddress(options, config.Listen); err != nil {
			return nil, err
		}
	}
	broker := &Broker{}
	if config.Dir == "" {
		// JetStream wants a folder even when it stores nothing, and its default is shared by all.
		var err error
		if broker.scratch, err = os.MkdirTemp("", "pitcrew-"); err != nil {
			return nil, err
		}
		options.StoreDir, options.JetStreamMaxMemory = broker.scratch, math.MaxInt64/2
	}
	if err := broker.start(options, config.Log); err != nil {
		broker.Close()
		return nil, fmt.Errorf("start the broker: %w", err)
	}
	return broker, nil
}

func setAddress(options *server.Options, address string) error {
	host, port, err := net.SplitHostPort(address)
	if err == nil {
		options.Port, err = strconv.Atoi(port)
	}
	if err != nil {
		return fault.Inputf("%q is not an address to listen on; give a host and a port, such as 127.0.0.1:4222", address)
	}
	options.Host = host
	if options.Port == 0 {
		options.Port = server.RANDOM_PORT
	}
	return nil
}

func (b *Broker) start(options *server.Options, log *zap.Logger) (err error) {
	if b.server, err = server.NewServer(options); err != nil {
		return err
	}
	logger := brokerLog{SugaredLogger: log.Named("broker").Sugar(), fatal: make(chan string, 1)}
	b.server.SetLoggerV2(logger, false, false, false)
	b.server.Start()
	// Start has opened the store and the port by now, or logged why it could not.
	select {
	case reason := <-logger.fatal:
		return errors.New(reason)
	default:
	}
	if !b.server.ReadyForConnections(brokerStartTime) {
		return errors.New("it did not become ready")
	}
	return nil
}

// URL is where workers reach a broker that listens.
func (b *Broker) URL() string { return b.server.ClientURL() }

// Close stops the server and waits for its store to close.
func (b *Broker) Close() {
	if b.server != nil {
		b.server.Shutdown()
		b.server.WaitForShutdown()
	}
	b.removeScratch()
}

// Abandon is [Broker.Close] for a broker with nothing on disk. It does not wait, since the server
// lingers for 50 ms, which is half the time of a small pit.
func (b *Broker) Abandon() {
	go b.server.Shutdown()
	b.removeScratch()
}

func (b *Broker) removeScratch() {
	if b.scratch != "" {
		_ = os.RemoveAll(b.scratch) // nothing is lost by leaving an empty temporary folder
	}
}

// brokerLog passes the server's warnings on, and demotes its routine notices.
type brokerLog struct {
	*zap.SugaredLogger
	fatal chan string
}

func (l brokerLog) Noticef(format string, args ...any) { l.Debugf(format, args...) }
func (l brokerLog) Tracef(format string, args ...any)  { l.Debugf(format, args...) }

func (l brokerLog) Fatalf(format string, args ...any) {
	l.Errorf(format, args...)
	select {
	case l.fatal <- fmt.Sprintf(format, args...):
	default:
	}
}
