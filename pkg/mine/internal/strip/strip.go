// Package strip stores precedence that differs from cell to cell, as it does with slope zones.
//
// A strip is up to 64 cells that lie side by side along x. It lists the offsets that any of them has, and keeps
// a bit for each cell and offset. Strips that are alike are stored once, so only the rock near a boundary
// between zones takes any room.
package strip

import (
	"context"
	"iter"
	"math/bits"
	"slices"
	"sync"

	"pitcrew/internal/sys/hugepage"
	"pitcrew/internal/sys/parallel"
	"pitcrew/pkg/mine/blockmodel"
)

// Width is the number of cells in a strip. The last strip of a row may reach beyond the grid.
const Width = 64

// Offset leads from a cell to one that must be mined before it. It converts to and from slope.Offset.
type Offset struct{ DX, DY, DZ int }

// Strip lists the arcs of its cells.
type Strip struct {
	// Offsets holds, in order, the numbers of the offsets that any of the cells has.
	Offsets []int32
	// choices holds the result of [Strip.choice] for each cell in turn.
	choices []uint64
}

// choice says which of the strip's offsets the cell at x has: Offsets[i], if bit i%64 of word i/64 is set. It is
// empty if every cell has them all.
func (s *Strip) choice(x int) []uint64 {
	words := len(s.choices) / Width
	return s.choices[int(uint(x)%Width)*words:][:words]
}

// Has reports whether the cell at x has Offsets[i].
func (s *Strip) Has(x, i int) bool {
	return len(s.choices) == 0 || s.choice(x)[i/64]>>(uint(i)%64)&1 != 0
}

// Table holds the strips of a grid. It may list arcs that leave the grid, which its users must drop.
type Table struct {
	Grid blockmodel.Grid
	// Offsets is what the strips refer to by number. It is in order of DZ.
	Offsets []Offset
	// Everywhere holds offsets that every cell needs, directly or through other cells.
	Everywhere []Offset

	strips   []*Strip
	bytes    int64
	reversed func() *Table
}

// PerRow is the number of strips in a row of a grid.
func PerRow(grid blockmodel.Grid) int { return (grid.NX + Width - 1) / Width }

// Row returns the strips of one row, from west to east.
func (t *Table) Row(y, z int) []*Strip {
	n := PerRow(t.Grid)
	return t.strips[(z*t.Grid.NY+y)*n:][:n]
}

// At returns the strip that holds a cell.
func (t *Table) At(x, y, z int) *Strip { return t.strips[(z*t.Grid.NY+y)*PerRow(t.Grid)+x/Width] }

// Arcs yields the numbers of the offsets of the cell at x.
func (s *Strip) Arcs(x int) iter.Seq[int32] {
	return func(yield func(int32) bool) {
		choice := s.choice(x)
		for i := 0; len(choice) == 0 && i < len(s.Offsets); i++ {
			if !yield(s.Offsets[i]) {
				return
			}
		}
		for w, word := range choice {
			for ; word != 0; word &= word - 1 {
				if !yield(s.Offsets[w*64+bits.TrailingZeros64(word)]) {
					return
				}
			}
		}
	}
}

// Bytes is about how much memory the table holds.
func (t *Table) Bytes() int64 { return t.bytes }

// Filler sets cells[i], which starts as 0, to the cells that have offset i in the strip that starts at (x, y, z):
// bit k stands for the cell at x+k. Or it leaves them, and returns a strip that it has at hand.
type Filler func(cells []uint64, x, y, z int) *Strip

// Build makes a table. It asks for a new filler for each bench, and uses that on one goroutine.
func Build(ctx context.Context, grid blockmodel.Grid, offsets []Offset, threads int, newFiller func(z int) Filler) (*Table, error) {
	t := &Table{Grid: grid, Offsets: offsets, strips: make([]*Strip, PerRow(grid)*grid.NY*grid.NZ)}
	t.reversed = sync.OnceValue(t.reverse)
	distinct := stock{byHash: map[uint64][]*Strip{}}
	err := parallel.Each(ctx, threads, grid.NZ, func(z int) error {
		fill, cells := newFiller(z), make([]uint64, len(offsets))
		var packed Strip
		for y := range grid.NY {
			row := t.Row(y, z)
			for i := range row {
				if row[i] = fill(cells, i*Width, y, z); row[i] == nil {
					packed.take(cells, inGrid(grid, i))
					row[i] = distinct.find(&packed)
				}
			}
		}
		return nil
	})
	t.bytes = int64(8*len(t.strips) + distinct.bytes)
	return t, err
}

// inGrid is the cells that lie in a grid, of the strip at a place in its row.
func inGrid(grid blockmodel.Grid, place int) uint64 {
	return ^uint64(0) >> max((place+1)*Width-grid.NX, 0)
}

// take makes a strip of the cells that have each offset, and sets those back to 0.
func (s *Strip) take(byOffset []uint64, inGrid uint64) {
	s.Offsets, s.choices = s.Offsets[:0], s.choices[:0]
	alike := true
	for number, cells := range byOffset {
		if cells &= inGrid; cells != 0 {
			s.Offsets, alike = append(s.Offsets, int32(number)), alike && cells == inGrid
		}
	}
	if !alike {
		words := (len(s.Offsets) + 63) / 64
		s.choices = slices.Grow(s.choices, words*Width)[:words*Width]
		for w := range words {
			var square [64]uint64
			for i, number := range s.Offsets[w*64 : min(w*64+64, len(s.Offsets))] {
				square[i] = byOffset[number] & inGrid
			}
			transpose(&square)
			for x, word := range square {
				s.choices[x*words+w] = word
			}
		}
	}
	clear(byOffset)
}

// byOffset is the inverse of take. It appends the cells that have each of the strip's offsets.
func (s *Strip) byOffset(cells []uint64, inGrid uint64) []uint64 {
	words := len(s.choices) / Width
	for w := range words {
		var square [64]uint64
		for x := range square {
			square[x] = s.choices[x*words+w]
		}
		transpose(&square)
		cells = append(cells, square[:]...)
	}
	for i := 0; words == 0 && i < len(s.Offsets); i++ {
		cells = append(cells, inGrid)
	}
	return cells
}

// transpose exchanges bit j of word i with bit i of word j, by exchanging ever smaller squares across the diagonal
// (Warren 2013, Hacker's Delight, section 7-3).
func transpose(square *[64]uint64) {
	for side, low := 32, uint64(1<<32-1); side > 0; side, low = side/2, low^low<<(side/2) {
		for i := 0; i < 64; i = (i + side + 1) &^ side {
			differ := (square[i&63]>>(side&63) ^ square[(i+side)&63]) & low
			square[i&63] ^= differ << (side & 63)
			square[(i+side)&63] ^= differ
		}
	}
}

// stock keeps one copy of each distinct strip.
type stock struct {
	mu     sync.Mutex
	byHash map[uint64][]*Strip
	bytes  int
	// spare is room for more choices. Large pieces of it cost far fewer page faults than small ones.
	spare []uint64
}

func (k *stock) find(like *Strip) *Strip {
	const mixer = 0x9e3779b97f4a7c15
	var hash uint64
	for _, number := range like.Offsets {
		hash = hash*mixer + uint64(number)
	}
	for _, word := range like.choices {
		hash = bits.RotateLeft64(hash, 29)*mixer + word
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	for _, s := range k.byHash[hash] {
		if slices.Equal(s.choices, like.choices) && slices.Equal(s.Offsets, like.Offsets) {
			return s
		}
	}
	n := len(like.choices)
	if len(k.spare) < n {
		k.spare = hugepage.Make[uint64](max(n, min(k.bytes/8, 1<<20)))
	}
	s := &Strip{slices.Clone(like.Offsets), k.spare[:n:n]}
	k.spare = k.spare[copy(s.choices, like.choices):]
	k.byHash[hash] = append(k.byHash[hash], s)
	k.bytes += 4*len(s.Offsets) + 8*len(s.choices)
	return s
}

// ByCell makes the table in which each cell has the offsets whose numbers are yielded for it.
func ByCell(grid blockmodel.Grid, offsets []Offset, arcs func(cell int) iter.Seq[int32]) *Table {
	fill := func(cells []uint64, first, y, z int) *Strip { //nolint:unparam // it is a Filler
		for x := first; x < min(first+Width, grid.NX); x++ {
			for i := range arcs(grid.Cell(x, y, z)) {
				cells[i] |= 1 << (x - first)
			}
		}
		return nil
	}
	t, _ := Build(context.Background(), grid, offsets, 1, func(int) Filler { return fill }) // only a context can make it fail
	return t
}

// ByZone makes the table in which each cell has the whole pattern of its zone.
func ByZone[P ~[]O, O ~struct{ DX, DY, DZ int }](grid blockmodel.Grid, patterns []P, zones []uint8) *Table {
	var offsets []Offset
	users := map[Offset]int{}
	for _, pattern := range patterns {
		for i, o := range pattern {
			if users[Offset(o)] == 0 {
				offsets = append(offsets, Offset(o))
			}
			if !slices.Contains(pattern[:i], o) {
				users[Offset(o)]++
			}
		}
	}
	slices.SortStableFunc(offsets, func(a, b Offset) int { return a.DZ - b.DZ })
	numbers := make([][]int32, len(patterns))
	for zone, pattern := range patterns {
		for _, o := range pattern {
			numbers[zone] = append(numbers[zone], int32(slices.Index(offsets, Offset(o))))
		}
	}
	t := ByCell(grid, offsets, func(cell int) iter.Seq[int32] { return slices.Values(numbers[zones[cell]]) })
	t.Everywhere = slices.DeleteFunc(slices.Clone(offsets), func(o Offset) bool { return users[o] < len(patterns) })
	return t
}

// Attachment carries a table inside a slope.Precedence, where this module's solvers can reach it and other programs cannot.
type Attachment struct{ table *Table }

// Attach wraps a table.
func Attach(t *Table) Attachment { return Attachment{t} }

func (a Attachment) attached() *Table { return a.table }

// Of returns the table that a precedence holds, or nil.
func Of(precedence interface{ attached() *Table }) *Table { return precedence.attached() }
