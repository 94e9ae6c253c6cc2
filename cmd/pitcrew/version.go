package main

import (
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"

	"pitcrew/internal/bus"
	"pitcrew/internal/job"
)

const release = "0.1.0"

// version is the release, with the commit if the build recorded one.
func version() string {
	if build, ok := debug.ReadBuildInfo(); ok {
		for _, setting := range build.Settings {
			if setting.Key == "vcs.revision" {
				return fmt.Sprintf("%s (%.12s)", release, setting.Value)
			}
		}
	}
	return release
}

func versionCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "version",
		Short:   "Print the version, and the formats that it reads and writes",
		Example: "  pitcrew version",
		Args:    usageArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := fmt.Fprintf(cmd.OutOrStdout(), "pitcrew %s\njob files: version %d\ncluster data: format %d\nbuilt with %s for %s/%s\n",
				version(), job.Version, bus.Format, runtime.Version(), runtime.GOOS, runtime.GOARCH)
			return err
		},
	}
}
