package main

import (
	"os"
	"strings"

	"github.com/spf13/pflag"

	"pitcrew/internal/fault"
)

const environmentAnnotation = "environment"

// fromEnvironment lets PITCREW_* variables set the flags that declare adds: --nats-listen comes from
// PITCREW_NATS_LISTEN. A flag on the command line wins.
func fromEnvironment(flags *pflag.FlagSet, declare func(*pflag.FlagSet)) {
	added := pflag.NewFlagSet("", pflag.ContinueOnError)
	added.SortFlags = false
	declare(added)
	added.VisitAll(func(flag *pflag.Flag) {
		variable := "PITCREW_" + strings.ToUpper(strings.ReplaceAll(flag.Name, "-", "_"))
		flag.Annotations = map[string][]string{environmentAnnotation: {variable}}
		flag.Usage += " [" + variable + "]"
	})
	flags.AddFlagSet(added)
}

func readEnvironment(flags *pflag.FlagSet) (err error) {
	flags.VisitAll(func(flag *pflag.Flag) {
		for _, variable := range flag.Annotations[environmentAnnotation] {
			if value := os.Getenv(variable); value != "" && !flag.Changed && err == nil {
				if err = flags.Set(flag.Name, value); err != nil {
					err = fault.Inputf("%s: %v", variable, err)
				}
			}
		}
	})
	return err
}
