package main

import (
	"context"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"go.uber.org/zap"

	"pitcrew/internal/daemon"
	"pitcrew/internal/job/kinds"
)

func coordinatorCommand() *cobra.Command {
	var settings daemon.Coordinator
	return daemonCommand(&cobra.Command{
		Use:     "coordinator",
		Short:   "Accept jobs, hand their tasks to workers and merge the results",
		Example: "  pitcrew coordinator --data pitcrew-data",
	}, func(flags *pflag.FlagSet) {
		flags.StringVar(&settings.Listen, "listen", daemon.APIAddress, "the `address` of the API")
		flags.StringVar(&settings.Data, "data", "pitcrew-data", "the `folder` where the embedded broker keeps jobs and models")
		flags.StringVar(&settings.NATSListen, "nats-listen", daemon.BrokerAddress, "the `address` of the embedded broker, for workers")
		flags.StringVar(&settings.NATS, "nats", "", "the `URL` of a NATS cluster to use in place of the embedded broker")
		flags.IntVar(&settings.Replicas, "replicas", 1, "how many of that cluster's servers hold each stream")
		flags.DurationVar(&settings.AckWait, "ack-wait", 20*time.Second, "how long a worker may be silent before its tasks go to others")
	}, func(ctx context.Context, log *zap.Logger) error {
		return settings.Run(ctx, kinds.All(), log)
	})
}
