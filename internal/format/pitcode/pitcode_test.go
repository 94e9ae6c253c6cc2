package pitcode

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"pitcrew/pkg/mine/blockmodel"
)

func TestRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := blockmodel.Pit(rapid.SliceOfN(rapid.Uint16(), 1, 300).Draw(t, "pit"))
		if got, err := Unpack(Pack(want)); err != nil || !slices.Equal(got, want) {
			t.Fatalf("got %v, error %v", got, err)
		}
	})
}

func TestAPitMustFitItsGrid(t *testing.T) {
	grid := blockmodel.Grid{NX: 2, NY: 1, NZ: 3}
	for _, pit := range []blockmodel.Pit{{1}, {1, 4}} {
		if _, err := UnpackOn(grid, Pack(pit)); err == nil {
			t.Errorf("%v was taken for a pit on %v", pit, grid)
		}
	}
}

func FuzzUnpack(f *testing.F) {
	f.Add([]byte{2, 1, 0xfe, 0xff, 7})
	f.Fuzz(func(t *testing.T, changes []byte) {
		pit, err := Unpack(encoder().EncodeAll(changes, nil))
		if err != nil || len(pit) == 0 {
			return
		}
		if again, err := Unpack(Pack(pit)); err != nil || !slices.Equal(again, pit) {
			t.Errorf("%v came back as %v, error %v", pit, again, err)
		}
	})
}
