package job

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"pitcrew/internal/fault"
	pb "pitcrew/proto/pitcrew/v1"
)

// Files holds a job's input files under the names that the job gives them. Only on the client are
// the names paths: a kind must never open one itself.
type Files interface {
	// Open reads a file from its start, as often as needed.
	Open(ctx context.Context, name string) (io.ReadCloser, error)
	// Stat describes a file, or reports that there is none of that name.
	Stat(name string) (FileInfo, bool)
}

// FileInfo describes an input file.
type FileInfo struct {
	Size int64
	// Version differs between files whose contents differ.
	Version string
}

// Disk is the [Files] of the user's own machine, whose names are paths.
type Disk struct{}

// Open implements [Files].
func (Disk) Open(_ context.Context, path string) (io.ReadCloser, error) {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fault.Inputf("%s: no such file; check the path", path)
	case err != nil:
		return nil, fault.Input(err)
	case info.IsDir():
		return nil, fault.Inputf("%s is a folder; name a file in it", path)
	case !info.Mode().IsRegular():
		return nil, fault.Inputf("%s is a pipe or device, and inputs are read more than once; save it to a file", path)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, fault.Input(err)
	}
	return file, nil
}

// Stat implements [Files].
func (Disk) Stat(path string) (FileInfo, bool) {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() {
		return FileInfo{}, false
	}
	return FileInfo{Size: info.Size(), Version: fmt.Sprint(path, info.Size(), info.ModTime().UnixNano())}, true
}

// FileNames lists the input files that a message names, sorted, each once.
func FileNames(message proto.Message) []string {
	var names []string
	RenameFiles(proto.Clone(message), func(name string) string {
		names = append(names, name)
		return name
	})
	slices.Sort(names)
	return slices.Compact(names)
}

// RenameFiles replaces the value of every field, at any depth, that is marked as an input file.
func RenameFiles(message proto.Message, rename func(name string) string) {
	renameIn(message.ProtoReflect(), rename)
}

func renameIn(message protoreflect.Message, rename func(string) string) {
	message.Range(func(field protoreflect.FieldDescriptor, value protoreflect.Value) bool {
		switch {
		case field.IsMap():
			value.Map().Range(func(_ protoreflect.MapKey, entry protoreflect.Value) bool {
				renamed(field.MapValue(), entry, rename)
				return true
			})
		case field.IsList():
			for i := range value.List().Len() {
				value.List().Set(i, renamed(field, value.List().Get(i), rename))
			}
		default:
			message.Set(field, renamed(field, value, rename))
		}
		return true
	})
}

func renamed(field protoreflect.FieldDescriptor, value protoreflect.Value, rename func(string) string) protoreflect.Value {
	if field.Message() != nil {
		renameIn(value.Message(), rename)
	} else if isFile, _ := proto.GetExtension(field.Options(), pb.E_InputFile).(bool); isFile {
		return protoreflect.ValueOfString(rename(value.String()))
	}
	return value
}
