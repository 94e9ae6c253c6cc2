// Pitcrew plans open-pit mines and the plants around them, on a laptop or on a cluster.
package main

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"connectrpc.com/connect"

	"pitcrew/internal/cli/launch"
	"pitcrew/internal/fault"
	_ "pitcrew/internal/sys/collector"
	_ "pitcrew/internal/sys/hugeheap"
)

const (
	exitFailure  = 1
	exitBadInput = 2
)

func main() {
	os.Exit(execute(untilSignal(), os.Args[1:], os.Stdout, os.Stderr))
}

// untilSignal ends at the first interrupt or SIGTERM. A second one ends the process.
func untilSignal() context.Context {
	ctx, cancel := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	go func() {
		received := <-signals
		signal.Stop(signals)
		if received == os.Interrupt {
			cancel(launch.ErrInterrupted)
		}
		cancel(errors.New("stopped by SIGTERM"))
	}()
	return ctx
}

// execute runs a command line and returns its exit status.
func execute(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	root := rootCommand()
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)
	err := root.ExecuteContext(ctx)
	if err == nil {
		return 0
	}
	// A call that the signal cut short looks like a broken link, which it is not.
	if _, isCall := errors.AsType[*connect.Error](err); ctx.Err() != nil && (isCall || errors.Is(err, context.Canceled)) {
		err = context.Cause(ctx)
	}
	err = explain(err)
	fmt.Fprintln(stderr, "pitcrew:", err)
	if fault.IsInput(err) {
		return exitBadInput
	}
	return exitFailure
}

// explain rewords an error from a call to the coordinator.
func explain(err error) error {
	call, ok := errors.AsType[*connect.Error](err)
	if !ok {
		return err
	}
	if untrusted, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return fault.Inputf("the coordinator's certificate is not trusted (%w); check the host in --server, and give its authority with --tls-ca",
			untrusted.Err)
	}
	// A NATS server greets every connection with a line that starts INFO, and holds its server_id.
	if text := call.Message(); strings.Contains(text, `"INFO {`) || strings.Contains(text, `\"server_id\"`) {
		return fault.Inputf("--server names a NATS broker, which only workers use; give the address in the coordinator's --listen")
	}
	if !connect.IsWireError(call) {
		return fmt.Errorf("no answer from a coordinator (%s); check --server, whether it is http or https, and that one is running",
			call.Message())
	}
	switch call.Code() {
	case connect.CodeInvalidArgument, connect.CodeNotFound, connect.CodeAlreadyExists, connect.CodeUnauthenticated,
		connect.CodePermissionDenied:
		return fault.Input(errors.New(call.Message()))
	}
	return errors.New(call.Message())
}
