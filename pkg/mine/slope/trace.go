package slope

import (
	"math"
	"slices"

	"pitcrew/pkg/mine/internal/strip"
)

// tracer finds the arcs of a strip, for all its cells at once. Every uint64 here is a set of the strip's cells.
type tracer struct {
	*rule
	zones *zoneMap
	// near lists the zones within reach of the strip, and windows holds the cells of each there.
	near    []uint8
	windows []window
	// low is those at the start of near that lie low enough for a traced wall to meet them.
	low []uint8
	// margin is how many strips a window reaches to each side, and perRow its width in words.
	margin, perRow int
	// inBox is by zone of near: the cells whose box, for the offset in hand, holds that zone.
	inBox []uint64
	// arcs and needed are by offset. needed also has some of the cells that need the offset only through others.
	arcs, needed []uint64
}

// window is one zone's cells around a strip, as bits: by bench above it, then row, then x. Each row ends with a
// spare word. What lies outside the grid is in no zone.
type window []uint64

// fill is a [strip.Filler].
func (t *tracer) fill(arcs []uint64, x, y, z int) *strip.Strip {
	if zone := t.zones.sole[t.zones.number(x/strip.Width, y, z)]; zone != several {
		return t.inside[zone]
	}
	t.arcs = arcs
	t.gather(x/strip.Width, y, z)
	if len(t.near) == 1 {
		return t.inside[t.near[0]]
	}
	for i := range t.rays {
		if ray := &t.rays[i]; t.zonesDisagree(ray) {
			t.follow(ray, math.MaxUint64, 0, ray.legs[0].share, 0, 0)
		}
	}
	t.accumulate()
	t.needed = slices.Grow(t.needed[:0], len(arcs))[:len(arcs)]
	for number := range arcs {
		t.decide(number)
	}
	return nil
}

// rowAt is where a row starts in a window.
func (t *tracer) rowAt(dy, dz int) int { return (dz*(2*t.reach.DY+1) + dy + t.reach.DY) * t.perRow }

// shifted returns the cells whose neighbour dx to the east is set, in the row that starts at a place.
func (t *tracer) shifted(w window, row, dx int) uint64 {
	bit := uint(t.margin*strip.Width + dx)
	at, shift := row+int(bit/strip.Width), bit%strip.Width
	return w[at]>>shift | w[at+1]<<1<<(strip.Width-1-shift)
}

func (t *tracer) gather(place, y, z int) {
	m := t.zones
	t.margin = (t.reach.DX + strip.Width - 1) / strip.Width
	t.perRow, t.near = 2*t.margin+2, t.near[:0]
	var windowOf [Air + 1]int16 // counting from 1
	for dz := range min(t.reach.DZ+1, m.grid.NZ-z) {
		for dy := max(-t.reach.DY, -y); dy <= min(t.reach.DY, m.grid.NY-1-y); dy++ {
			from, to := m.number(place, y+dy, z+dz), t.rowAt(dy, dz)+t.margin
			for i := max(-t.margin, -place); i <= min(t.margin, m.perRow-1-place); i++ {
				reached := t.withinReach(i)
				for _, part := range m.parts[from+i] {
					if part.cells&reached == 0 {
						continue
					}
					if windowOf[part.zone] == 0 {
						windowOf[part.zone] = t.addWindow(part.zone)
					}
					t.windows[windowOf[part.zone]-1][to+i] = part.cells
				}
			}
		}
		if dz <= t.tracedBenches {
			t.low = t.near
		}
	}
}

// withinReach is the cells of a strip so many to the east that an offset can lead to.
func (t *tracer) withinReach(strips int) uint64 {
	beyond := uint(max(max(strips, -strips)*strip.Width-t.reach.DX, 0))
	if strips < 0 {
		return ^uint64(0) << beyond
	}
	return ^uint64(0) >> beyond
}

func (t *tracer) addWindow(zone uint8) (count int16) {
	if len(t.near) == len(t.windows) {
		t.windows, t.inBox = append(t.windows, make(window, t.rowAt(-t.reach.DY, t.reach.DZ+1))), append(t.inBox, 0)
	}
	clear(t.windows[len(t.near)])
	t.near = append(t.near, zone)
	return int16(len(t.near))
}

// zonesDisagree reports whether tracing a ray could find an arc that the box rule does not.
func (t *tracer) zonesDisagree(r *ray) bool {
	lowest, highest := r.heights[t.near[0]], r.heights[t.near[0]]
	for _, zone := range t.low[1:] {
		lowest, highest = min(lowest, r.heights[zone]), max(highest, r.heights[zone])
	}
	return lowest <= float64(t.tracedBenches) && math.Ceil(lowest) < highest
}

// follow traces the walls of some cells, which have all come the same way along a ray: to a height above their
// centres, which lies dz benches up, with a share of the ray's length left to go in the given leg. Where the cells
// meet different zones, each group goes on alone.
func (t *tracer) follow(r *ray, cells uint64, leg int, share, height float64, dz int) {
	row, dx := t.rowAt(r.legs[leg].dy, dz), r.legs[leg].dx
	for i := 0; i < len(t.low) && cells != 0; i++ {
		group := cells & t.shifted(t.windows[i], row, dx)
		if group == 0 {
			continue
		}
		cells &^= group
		climb, roof := r.heights[t.near[i]], float64(dz)+0.5
		switch reached := height + float64(climb*share); {
		case reached > roof:
			if dz < t.tracedBenches {
				t.follow(r, group, leg, share-(roof-height)/climb, roof, dz+1)
			}
		case leg+1 < len(r.legs):
			t.follow(r, group, leg+1, r.legs[leg+1].share, reached, dz)
		case reached <= float64(t.tracedBenches):
			if number := r.numbers[int(math.Ceil(reached))]; number >= 0 {
				t.arcs[number] |= group
			}
		}
	}
}

// accumulate makes each row of a window the union of all rows between it and the strip.
func (t *tracer) accumulate() {
	bench := t.rowAt(0, 1) - t.rowAt(0, 0)
	for _, w := range t.windows[:len(t.near)] {
		centre := t.rowAt(0, 0)
		for at := centre + t.perRow; at < bench; at++ {
			w[at] |= w[at-t.perRow]
		}
		for at := centre - 1; at >= 0; at-- {
			w[at] |= w[at+t.perRow]
		}
		for dz := 1; dz <= t.reach.DZ; dz++ {
			below, here := w[(dz-1)*bench:][:bench], w[dz*bench:][:bench]
			for at := centre; at < centre+t.perRow; at++ {
				here[at] |= below[at]
			}
			for at := centre + t.perRow; at < bench; at++ {
				here[at] |= below[at] | here[at-t.perRow]
			}
			for at := centre - 1; at >= 0; at-- {
				here[at] |= below[at] | here[at+t.perRow]
			}
		}
	}
}

// boxHolds returns the cells whose box for an offset holds the zone of a window, which must have been accumulated.
func (t *tracer) boxHolds(w window, o strip.Offset) (cells uint64) {
	row := t.rowAt(o.DY, o.DZ)
	if t.margin == 1 && o.DX < strip.Width && o.DX > -strip.Width {
		return smeared(w[row], w[row+1], w[row+2], o.DX)
	}
	for dx := min(o.DX, 0); dx <= max(o.DX, 0); dx++ {
		cells |= t.shifted(w, row, dx)
	}
	return cells
}

// smeared is boxHolds for a row of three strips. It doubles the width that it has covered at each step.
func smeared(west, cells, east uint64, dx int) uint64 {
	for done, width := 1, max(dx, -dx)+1; done < width; {
		step := uint(min(done, width-done)) % strip.Width
		if dx > 0 {
			cells, east = cells|cells>>step|east<<(-step%strip.Width), east|east>>step
		} else {
			cells, west = cells|cells<<step|west>>(-step%strip.Width), west|west<<step
		}
		done += int(step)
	}
	return cells
}

// decide adds the box rule's arcs for an offset to the traced ones, and takes away those that shorter arcs imply.
func (t *tracer) decide(number int) {
	c, cells := &t.candidates[number], t.arcs[number]
	t.needed[number] = cells
	if cells == 0 && (!c.boxed || !slices.ContainsFunc(t.near, c.inCone.has)) {
		return
	}
	for i := range t.near {
		t.inBox[i] = t.boxHolds(t.windows[i], strip.Offset(c.Offset))
	}
	cells |= t.holdingOnly(&c.inCone)
	t.needed[number] = cells
	for i := range c.implied {
		cells &^= t.holdingOnly(&c.implied[i])
	}
	for i := range c.detours {
		if open := cells & t.holdingOnly(&c.detours[i].zones); open != 0 {
			var started uint64
			for _, first := range c.detours[i].first {
				started |= t.needed[first]
			}
			cells &^= open & started
		}
	}
	t.arcs[number] = cells
}

// holdingOnly returns the cells whose box holds no zone but the given ones.
func (t *tracer) holdingOnly(zones *zoneSet) uint64 {
	var others uint64
	for i, zone := range t.near {
		if !zones.has(zone) {
			others |= t.inBox[i]
		}
	}
	return ^others
}
