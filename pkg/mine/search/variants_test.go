package search

import (
	"errors"
	"reflect"
	"testing"

	"pitcrew/internal/minetest"
	"pitcrew/pkg/mine/blockmodel"
)

func TestVariantsWidenUntilTheGridIsCovered(t *testing.T) {
	row := make([]int64, 7)
	got, err := Variants(t.Context(), terrainOf(minetest.Drawn(row, row, row)), Widening{
		Outline: []Point{{22, 2}, {28, 2}, {28, 8}, {22, 8}}, Block: blockmodel.Size{X: 10, Y: 10, Z: 10},
		Depth: 2, Step: 15, Steps: 9,
	})
	want := []blockmodel.Pit{{0, 1, 2, 1, 0, 0, 0}, {1, 2, 2, 2, 1, 0, 0}, {2, 2, 2, 2, 2, 2, 1}, {2, 2, 2, 2, 2, 2, 2}}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, error %v; want %v", got, err, want)
	}
}

func TestVariantsFollowAConcaveOutline(t *testing.T) {
	terrain := terrainOf(minetest.Cubes(t, blockmodel.Grid{NX: 4, NY: 3, NZ: 1}, make([]int64, 12)))
	// An L, whose east end passes exactly through a centre.
	w := Widening{
		Outline: []Point{{0, 0}, {0.25, 0}, {0.25, 0.2}, {0.1, 0.2}, {0.1, 0.6}, {0, 0.6}},
		Block:   blockmodel.Size{X: 0.1, Y: 0.2, Z: 1}, Depth: 1,
	}
	got, err := Variants(t.Context(), terrain, w)
	if want := []blockmodel.Pit{{1, 1, 1, 0, 1, 0, 0, 0, 1, 0, 0, 0}}; err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, error %v; want %v", got, err, want)
	}

	w.Outline = []Point{{5, 5}, {6, 5}, {6, 6}}
	if _, err := Variants(t.Context(), terrain, w); !errors.Is(err, ErrEmptyOutline) {
		t.Errorf("an outline off the grid gave %v, want ErrEmptyOutline", err)
	}
}
