package main

import (
	"cmp"
	"errors"
	"math"
	"os"
	"path/filepath"
	"strconv"

	"github.com/spf13/pflag"

	"pitcrew/internal/fault"
)

// optional is a flag for a number that stays nil unless it is given.
type optional[T float64 | int32] struct{ target **T }

func optionalFlag[T float64 | int32](flags *pflag.FlagSet, target **T, name, usage string) {
	flags.Var(optional[T]{target}, name, usage)
}

func (o optional[T]) Set(text string) error {
	number, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(number) {
		return errors.New("give a number")
	}
	if float64(T(number)) != number {
		return errors.New("give a whole number, under two billion")
	}
	*o.target = new(T(number))
	return nil
}

func (optional[T]) String() string { return "" }

func (optional[T]) Type() string {
	if T(1)/2 == 0 {
		return "int"
	}
	return "number"
}

// folder is a directory of tables with fixed names.
type folder string

func openFolder(path, holds string) (folder, error) {
	if info, err := os.Stat(path); err != nil || !info.IsDir() {
		return "", fault.Inputf("%s is not a folder; name the folder that holds %s", path, holds)
	}
	return folder(path), nil
}

// find is the path of a table, which may be gzipped, or "" if the folder has none of that name.
func (f folder) find(name string) string {
	for _, path := range []string{filepath.Join(string(f), name), filepath.Join(string(f), name+".gz")} {
		if _, err := os.Stat(path); err == nil {
			return path
		}
	}
	return ""
}

// need is the path of a table that must be there. The job reports it if it is not.
func (f folder) need(name string) string {
	return cmp.Or(f.find(name), filepath.Join(string(f), name))
}

func haulageFlags(flags *pflag.FlagSet, rate **float64, unit *string) {
	optionalFlag(flags, rate, "rate", "the cost of a tonne-km in a straight line, in place of transport.csv")
	flags.StringVar(unit, "coordinate-unit", "", "the `unit` of x and y under --rate: km or m (default km)")
}
