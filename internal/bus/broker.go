package bus

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"math"
	"net"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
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
	// Token, if set, is asked of every connection.
	Token string
	// TLS, if set, is required of every connection from outside this process.
	TLS *tls.Config
	Log *zap.Logger
}

// Broker is a NATS server inside this process.
type Broker struct {
	options *server.Options
	folder  *folder
	log     *zap.Logger
	server  atomic.Pointer[server.Server]

	// broken is signalled when the server can write no more.
	broken     chan struct{}
	stopRepair context.CancelFunc
	repairs    sync.WaitGroup
}

const (
	// brokerStartTime allows for checking a large store after a crash.
	brokerStartTime = 10 * time.Minute
	repairInterval  = time.Second
	// unlimited lifts the server's own limits. At those it would refuse running jobs' results along
	// with new work, so the coordinator keeps the store short of full instead.
	unlimited = math.MaxInt64 / 2
)

// StartBroker returns once the server takes connections.
func StartBroker(config BrokerConfig) (_ *Broker, err error) {
	options := &server.Options{
		JetStream: true, JetStreamMaxStore: unlimited, JetStreamMaxMemory: unlimited,
		// By default a write is acknowledged up to two minutes before it reaches the disk.
		SyncAlways:    config.Dir != "",
		DontListen:    config.Listen == "",
		Authorization: config.Token, TLSConfig: config.TLS, TLSTimeout: requestTimeout.Seconds(),
		// The default, 2 s, is too short for a busy machine.
		AuthTimeout: 2 * requestTimeout.Seconds(),
		// The server would otherwise exit the process on SIGTERM, under our own shutdown.
		NoSigs: true,
	}
	if config.Listen != "" {
		if err := setAddress(options, config.Listen); err != nil {
			return nil, err
		}
	}
	b := &Broker{options: options, log: config.Log.Named("broker"), broken: make(chan struct{}, 1)}
	if b.folder, err = openFolder(config.Dir); err != nil {
		return nil, err
	}
	options.StoreDir = b.folder.path
	if err := b.start(); err != nil {
		b.folder.close()
		return nil, fmt.Errorf("start the broker: %w", err)
	}
	var ctx context.Context
	ctx, b.stopRepair = context.WithCancel(context.Background())
	b.repairs.Go(func() { b.keepRepaired(ctx) })
	return b, nil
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

func (b *Broker) start() error {
	if err := b.folder.checkWritable(); err != nil {
		return err
	}
	started, err := server.NewServer(b.options.Clone())
	if err != nil {
		return err
	}
	b.server.Store(started)
	logger := brokerLog{SugaredLogger: b.log.Sugar(), fatal: make(chan string, 1), broken: b.broken}
	started.SetLoggerV2(logger, false, false, false)
	started.Start()
	// Start has opened the store and the port by now, or logged why it could not.
	select {
	case reason := <-logger.fatal:
		b.stop()
		return errors.New(reason)
	default:
	}
	if !started.ReadyForConnections(brokerStartTime) {
		b.stop()
		return errors.New("it did not become ready")
	}
	if address, ok := started.Addr().(*net.TCPAddr); ok {
		b.options.Port = address.Port // a restart must be found where this one was
	}
	return nil
}

func (b *Broker) stop() {
	b.server.Load().Shutdown()
	b.server.Load().WaitForShutdown()
}

// keepRepaired restarts the server after a failed write, as soon as the disk has room: a stream that
// has failed once refuses all writes until it is opened again. Meanwhile it can still be read.
func (b *Broker) keepRepaired(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-b.broken:
		}
		b.log.Error("the store cannot be written; jobs wait until the disk has room", zap.String("data", b.folder.path))
		for repaired := false; !repaired; {
			if sleep(ctx, repairInterval) != nil {
				return
			}
			repaired = b.folder.checkWritable() == nil && b.restart()
		}
		b.log.Info("the store can be written again")
	}
}

func (b *Broker) restart() bool {
	b.stop()
	select {
	case <-b.broken: // the old server's last complaints
	default:
	}
	err := b.start()
	if err != nil {
		b.log.Error("restart failed", zap.Error(err))
	}
	return err == nil
}

// InProcessConn connects to the server without a port.
func (b *Broker) InProcessConn() (net.Conn, error) { return b.server.Load().InProcessConn() }

// URL is where workers reach a broker that listens. It holds no secret.
func (b *Broker) URL() string { return b.server.Load().ClientURL() }

// Close stops the server and waits for its store to close.
func (b *Broker) Close() {
	b.stopRepair()
	b.repairs.Wait()
	b.stop()
	b.folder.close()
}

// Abandon is [Broker.Close] for a broker with nothing on disk. It does not wait, since the server
// lingers for 50 ms, which is half the time of a small pit.
func (b *Broker) Abandon() {
	b.stopRepair()
	go b.stop()
	b.folder.close()
}

// brokerLog passes the server's warnings on, and demotes its routine notices. The log is also the
// only place where the server says that it failed to start, or to write.
type brokerLog struct {
	*zap.SugaredLogger
	fatal  chan string
	broken chan struct{}
}

func (l brokerLog) Noticef(format string, args ...any) { l.Debugf(format, args...) }
func (l brokerLog) Tracef(format string, args ...any)  { l.Debugf(format, args...) }

func (l brokerLog) Warnf(format string, args ...any) {
	// That one is about configuration files, and the token is in none.
	if !strings.HasPrefix(format, "Plaintext passwords") {
		l.SugaredLogger.Warnf(format, args...)
	}
}

func (l brokerLog) Errorf(format string, args ...any) {
	message := fmt.Sprintf(format, args...)
	l.Error(message)
	if strings.Contains(message, "write error") || strings.Contains(message, "will be DISABLED") {
		select {
		case l.broken <- struct{}{}:
		default:
		}
	}
}

func (l brokerLog) Fatalf(format string, args ...any) {
	l.Errorf(format, args...)
	select {
	case l.fatal <- fmt.Sprintf(format, args...):
	default:
	}
}
