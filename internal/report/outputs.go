package report

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"pitcrew/internal/fault"
)

// Choose resolves a --write list against the outputs that a kind of job offers. An entry is a file's
// name, its name without the ending, its ending, "all" or "none". An empty list means all.
func Choose(list, offered []string) ([]string, error) {
	if len(list) == 0 {
		return offered, nil
	}
	var chosen []string
	for _, entry := range list {
		entry = strings.TrimSpace(entry)
		matched := entry == "none"
		for _, name := range offered {
			stem, ending, _ := strings.Cut(name, ".")
			if entry == "all" || entry == name || entry == stem || entry == ending {
				chosen, matched = append(chosen, name), true
			}
		}
		if !matched {
			return nil, fault.Inputf("--write %q is not an output of this job; choose from %s, or none", entry, strings.Join(offered, ", "))
		}
	}
	return chosen, nil
}

// WriteOutputs writes those of the report's outputs that are chosen into a folder that exists, and
// returns their names. A file appears whole or not at all.
func (r *Report) WriteOutputs(ctx context.Context, dir string, chosen []string) ([]string, error) {
	var written []string
	for _, output := range r.Outputs {
		if !slices.Contains(chosen, output.Name) {
			continue
		}
		path := filepath.Join(dir, output.Name)
		if err := output.save(ctx, path); err != nil {
			return written, fmt.Errorf("write %s: %w", path, err)
		}
		written = append(written, output.Name)
	}
	return written, nil
}

func (o Output) save(ctx context.Context, path string) error {
	partial := path + ".partial"
	file, err := os.Create(partial)
	if err != nil {
		return err
	}
	buffered := bufio.NewWriterSize(file, 256<<10)
	if err = o.Write(ctx, buffered); err == nil {
		err = buffered.Flush()
	}
	if err = errors.Join(err, file.Close()); err != nil {
		return errors.Join(err, os.Remove(partial))
	}
	return os.Rename(partial, path)
}
