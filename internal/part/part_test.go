package part

import (
	"bytes"
	"context"
	"errors"
	"io"
	"testing"

	pb "pitcrew/proto/pitcrew/v1"
)

func TestAdmit(t *testing.T) {
	full, over := make([]byte, Size), make([]byte, Size+1)
	for _, test := range []struct {
		name          string
		plain, packed []byte
		ok            bool
	}{
		{"plain", full, nil, true},
		{"packed", nil, Compress(full), true},
		{"too long", over, nil, false},
		{"too long once expanded", nil, Compress(over), false},
		{"two frames", nil, append(Compress(full), Compress(full)...), false},
		{"not compressed", nil, []byte("x,y,z"), false},
	} {
		digest, packed, err := Admit(test.plain, test.packed)
		if (err == nil) != test.ok {
			t.Errorf("%s: got error %v", test.name, err)
		} else if plain, _ := Expand(packed, nil); test.ok && (digest != Sum(full) || !bytes.Equal(plain, full)) {
			t.Errorf("%s: the part came back changed", test.name)
		}
	}
}

func TestAFileIsNeverSilentlyShort(t *testing.T) {
	digest := Sum([]byte("abc"))
	for _, test := range []struct {
		size     int64
		fetchErr error
		ok       bool
	}{{6, nil, true}, {5, nil, false}, {7, nil, false}, {6, errors.New("gone"), false}} {
		files := Files{
			Uploaded: []*pb.File{{Name: "f", Size: test.size, Parts: [][]byte{digest[:], digest[:]}}},
			Fetch:    func(context.Context, Digest) ([]byte, error) { return Compress([]byte("abc")), test.fetchErr },
		}
		file, err := files.Open(t.Context(), "f")
		if err != nil {
			t.Fatal(err)
		}
		if content, err := io.ReadAll(file); (err == nil) != test.ok || test.ok && string(content) != "abcabc" {
			t.Errorf("%+v: got %q, error %v", test, content, err)
		}
	}
}
