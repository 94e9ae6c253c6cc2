package main

import (
	"cmp"
	"os"
	"path/filepath"

	"github.com/spf13/pflag"

	"pitcrew/internal/fault"
)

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
