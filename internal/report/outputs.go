package report

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"pitcrew/internal/fault"
	"pitcrew/internal/sys/parallel"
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
// returns their names. A file appears whole or not at all, and one that fails does not stop the others.
// Each thread writes one large file at a time.
func (r *Report) WriteOutputs(ctx context.Context, dir string, chosen []string, threads int) (written []string, _ error) {
	outputs := slices.DeleteFunc(slices.Clone(r.Outputs), func(o Output) bool { return !slices.Contains(chosen, o.Name) })
	errs := make([]error, len(outputs))
	var large parallel.Group
	large.SetLimit(max(threads, 1))
	for i, output := range outputs {
		if !output.Large {
			errs[i] = output.save(ctx, filepath.Join(dir, output.Name))
		}
	}
	for i, output := range outputs {
		if output.Large {
			large.Go(func() error {
				errs[i] = output.save(ctx, filepath.Join(dir, output.Name))
				return nil
			})
		}
	}
	err := large.Wait()
	for i, output := range outputs {
		if errs[i] == nil {
			written = append(written, output.Name)
		} else if err == nil {
			err = fmt.Errorf("write %s: %w", filepath.Join(dir, output.Name), errs[i])
		}
	}
	return written, err
}

// Rewinder is a writer that can drop all that it has been given. An output may be given one, and must write the same without.
type Rewinder interface{ Rewind() error }

type bufferedFile struct {
	*bufio.Writer
	file *os.File
}

func (b bufferedFile) Rewind() error {
	b.Reset(b.file)
	_, err := b.file.Seek(0, io.SeekStart)
	return errors.Join(err, b.file.Truncate(0))
}

func (o Output) save(ctx context.Context, path string) error {
	partial := path + ".partial"
	file, err := os.Create(partial)
	if err != nil {
		return err
	}
	buffered := bufferedFile{bufio.NewWriterSize(file, 256<<10), file}
	if err = o.Write(ctx, buffered); err == nil {
		err = buffered.Flush()
	}
	if err = errors.Join(err, file.Close()); err != nil {
		return errors.Join(err, os.Remove(partial))
	}
	return os.Rename(partial, path)
}
