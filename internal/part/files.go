package part

import (
	"bytes"
	"context"
	"fmt"
	"io"

	"pitcrew/internal/fault"
	"pitcrew/internal/job"
	pb "pitcrew/proto/pitcrew/v1"
)

// readAhead is how many parts are fetched while the reader works on the last.
const readAhead = 2

// Files is the [job.Files] of a job on a cluster: the files uploaded with it, and no others.
type Files struct {
	Uploaded []*pb.File
	// Fetch returns a part, compressed.
	Fetch func(ctx context.Context, digest Digest) ([]byte, error)
}

// Find returns the uploaded file of a name.
func Find(uploaded []*pb.File, name string) (*pb.File, error) {
	for _, file := range uploaded {
		if file.GetName() == name {
			return file, nil
		}
	}
	return nil, fault.Inputf("%s was not uploaded with the job; submit it among the job's files", name)
}

// Stat implements [job.Files].
func (f Files) Stat(name string) (job.FileInfo, bool) {
	file, err := Find(f.Uploaded, name)
	if err != nil {
		return job.FileInfo{}, false
	}
	return job.FileInfo{Size: file.GetSize(), Version: Sum(bytes.Join(file.GetParts(), nil)).String()}, true
}

// Open implements [job.Files]. The reader holds a few parts at a time, however long the file.
func (f Files) Open(ctx context.Context, name string) (io.ReadCloser, error) {
	file, err := Find(f.Uploaded, name)
	if err != nil {
		return nil, err
	}
	ctx, stop := context.WithCancel(ctx)
	r := &reader{file: file, stop: stop, fetched: make(chan []byte, readAhead)}
	go func() {
		defer close(r.fetched)
		r.fetchErr = f.fetchAll(ctx, file, r.fetched)
	}()
	return r, nil
}

func (f Files) fetchAll(ctx context.Context, file *pb.File, fetched chan<- []byte) error {
	for _, raw := range file.GetParts() {
		digest, err := ParseDigest(raw)
		if err != nil {
			return err
		}
		packed, err := f.Fetch(ctx, digest)
		if err != nil {
			return err
		}
		select {
		case fetched <- packed:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return nil
}

type reader struct {
	file     *pb.File
	stop     context.CancelFunc
	fetched  chan []byte
	fetchErr error // set before fetched closes
	buffer   []byte
	unread   []byte
	length   int64
}

func (r *reader) Read(p []byte) (int, error) {
	for len(r.unread) == 0 {
		packed, more := <-r.fetched
		switch {
		case !more && r.fetchErr != nil:
			return 0, fmt.Errorf("fetch %s: %w", r.file.GetName(), r.fetchErr)
		case r.length > r.file.GetSize() || !more && r.length < r.file.GetSize():
			return 0, fault.Inputf("the parts of %s do not add up to its size of %d bytes; upload it again", r.file.GetName(), r.file.GetSize())
		case !more:
			return 0, io.EOF
		}
		var err error
		if r.buffer, err = Expand(packed, r.buffer); err != nil {
			return 0, fmt.Errorf("read %s: %w", r.file.GetName(), err)
		}
		r.unread = r.buffer
		r.length += int64(len(r.buffer))
	}
	n := copy(p, r.unread)
	r.unread = r.unread[n:]
	return n, nil
}

func (r *reader) Close() error {
	r.stop()
	return nil
}
