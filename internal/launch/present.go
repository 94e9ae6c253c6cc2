package launch

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"pitcrew/internal/job"
	"pitcrew/internal/part"
	"pitcrew/internal/report"
	"pitcrew/pkg/client"
	pb "pitcrew/proto/pitcrew/v1"
)

// Report makes the report of a job that has ended, or returns why it has none.
func Report(ctx context.Context, kinds job.Catalog, env job.Env, result *pb.Result) (*report.Report, error) {
	if failure := result.GetStatus().GetFailure(); failure != nil {
		return nil, job.ErrorOf(failure)
	}
	if result.GetState() == nil {
		return nil, job.ErrNothingYet
	}
	kind, spec, err := kinds.Find(result.GetJob())
	if err != nil {
		return nil, err
	}
	state, err := result.GetState().UnmarshalNew()
	if err != nil {
		return nil, fmt.Errorf("read the job's result, which a later pitcrew may have written: %w", err)
	}
	return kind.Report(ctx, env, spec, state)
}

func (l Launcher) present(ctx context.Context, env job.Env, result *pb.Result, folder *folder) error {
	answer, err := Report(ctx, l.Kinds, env, result)
	if err != nil {
		return err
	}
	if result.GetStatus().GetState() == pb.JobState_JOB_STATE_CANCELLED {
		answer.Warnings = append(answer.Warnings, "the job was cancelled; this is what it had found by then")
	}
	// The answer is printed first, so that it is not lost if a file cannot be written.
	if err := l.Print(answer); err != nil {
		return err
	}
	written, err := answer.WriteOutputs(ctx, folder.path, folder.chosen)
	if len(written) > 0 {
		fmt.Fprintf(l.Stderr, "Wrote %s in %s\n", strings.Join(written, ", "), folder.path)
	}
	return err
}

// Print shows a report's warnings, and its text or its summary.
func (l Launcher) Print(answer *report.Report) error {
	for _, warning := range answer.Warnings {
		fmt.Fprintln(l.Stderr, "warning:", report.Printable(warning))
	}
	if !l.Output.JSON {
		return answer.WriteText(l.Stdout)
	}
	encoder := json.NewEncoder(l.Stdout)
	encoder.SetIndent("", "  ")
	return encoder.Encode(answer.Summary)
}

// uploads is the [job.Files] of a remote job, read back from its cluster.
type uploads struct {
	cluster *client.Client
	files   []*pb.File
}

func (u uploads) Stat(name string) (job.FileInfo, bool) {
	return part.Files{Uploaded: u.files}.Stat(name)
}

func (u uploads) Open(ctx context.Context, name string) (io.ReadCloser, error) {
	file, err := part.Find(u.files, name)
	if err != nil {
		return nil, err
	}
	return u.cluster.Download(ctx, file)
}
