package closure

import (
	"context"

	"pitcrew/pkg/mine/blockmodel"
)

const dead = 1<<31 - 1

type node struct {
	flow                      int64
	parent, child, next, prev int32
}

type queue struct{ head, tail int32 }

type forest struct {
	nodes   []node
	labels  []int32
	arc     []int32
	offsets [][]int32
	zones   []uint8
	first   []int32
	count   []int
	roots   []queue
	highest int32
	path    []int32
}

// Pseudoflow solves a problem by highest-label pseudoflow.
func Pseudoflow(ctx context.Context, p Problem) (blockmodel.Pit, error) {
	g := p.Precedence.Grid
	px, py, pz := 0, 0, 0
	for _, pattern := range p.Precedence.Patterns {
		for _, o := range pattern {
			px, py, pz = max(px, o.DX, -o.DX), max(py, o.DY, -o.DY), max(pz, o.DZ)
		}
	}
	sy := g.NX + px
	sz := sy * (g.NY + py)
	base := 1 + px + py*sy
	n := 2*base + sz*(g.NZ+pz)
	f := &forest{nodes: make([]node, n), labels: make([]int32, n), arc: make([]int32, n), count: make([]int, 2), roots: make([]queue, 2)}
	for i := range f.labels {
		f.labels[i] = dead
	}
	for _, pattern := range p.Precedence.Patterns {
		var offsets []int32
		for _, o := range pattern {
			offsets = append(offsets, int32(o.DX+o.DY*sy+o.DZ*sz))
		}
		f.offsets = append(f.offsets, offsets)
	}
	if p.Precedence.Zones != nil {
		f.zones = make([]uint8, n)
	}
	if a := p.Precedence.Arcs; a != nil {
		f.first, f.offsets = a.First, [][]int32{a.Needs}
	}
	inner, outer := p.Inner, p.Outer
	if inner == nil {
		inner = g.EmptyPit()
	}
	if outer == nil {
		outer = g.FullPit()
	}
	row := make([]int64, g.NX)
	for z := g.NZ - 1; z >= 0; z-- {
		for y := range g.NY {
			p.Values(row, g.Cell(0, y, z))
			for x, value := range row {
				if d := uint16(g.NZ - z); d <= inner[x+y*g.NX] || d > outer[x+y*g.NX] {
					continue
				}
				v := int32(base + x + y*sy + z*sz)
				if f.zones != nil {
					f.zones[v] = p.Precedence.Zones[g.Cell(x, y, z)]
				}
				f.nodes[v].flow, f.labels[v] = value, 0
				f.count[0]++
				if value > 0 {
					f.enqueue(v)
				}
			}
		}
	}
	if err := f.solve(ctx); err != nil {
		return nil, err
	}
	pit := append(blockmodel.Pit(nil), inner...)
	for y := range g.NY {
		for x := range g.NX {
			c := x + y*g.NX
			for pit[c] < outer[c] && f.labels[base+x+y*sy+(g.NZ-1-int(pit[c]))*sz] == dead {
				pit[c]++
			}
		}
	}
	return pit, nil
}

func (f *forest) raise(v int32) {
	l := f.labels[v]
	if int(l)+1 == len(f.count) {
		f.count, f.roots = append(f.count, 0), append(f.roots, queue{})
	}
	f.count[l]--
	f.count[l+1]++
	f.labels[v], f.arc[v] = l+1, 0
}

func (f *forest) enqueue(v int32) {
	if f.labels[v] == 0 {
		f.raise(v)
	}
	l := f.labels[v]
	q := &f.roots[l]
	f.nodes[v].next = 0
	if q.head == 0 {
		q.head = v
	} else {
		f.nodes[q.tail].next = v
	}
	q.tail = v
	f.highest = max(f.highest, l)
}

func (f *forest) solve(ctx context.Context) error {
	for steps := 0; f.highest > 0; steps++ {
		if steps&0xffff == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		q := &f.roots[f.highest]
		root := q.head
		if root == 0 {
			f.highest--
			continue
		}
		q.head = f.nodes[root].next
		if f.count[f.highest-1] > 0 {
			f.process(root)
			continue
		}
		for f.path = append(f.path[:0], root); len(f.path) > 0; {
			v := f.path[len(f.path)-1]
			f.path = f.path[:len(f.path)-1]
			f.count[f.labels[v]]--
			f.labels[v] = dead
			for c := f.nodes[v].child; c != 0; c = f.nodes[c].next {
				f.path = append(f.path, c)
			}
		}
	}
	return nil
}

func (f *forest) process(root int32) {
	l := f.labels[root]
	for v := root; ; {
		base, offsets := v, f.offsets[0]
		if f.first != nil {
			base, offsets = 1, offsets[f.first[v-1]:f.first[v]]
		} else if f.zones != nil {
			offsets = f.offsets[f.zones[v]]
		}
		for i := int(f.arc[v]); i < len(offsets); i++ {
			if w := base + offsets[i]; f.labels[w] == l-1 {
				f.arc[v] = int32(i)
				f.merge(root, v, w)
				return
			}
		}
		f.arc[v] = int32(len(offsets))
		c := f.nodes[v].child
		for {
			for c != 0 && f.labels[c] != l {
				c = f.nodes[c].next
			}
			if c != 0 {
				break
			}
			f.raise(v)
			if v == root {
				f.enqueue(root)
				return
			}
			c, v = f.nodes[v].next, f.nodes[v].parent
		}
		v = c
	}
}

func (f *forest) link(v, parent int32) {
	n, p := &f.nodes[v], &f.nodes[parent]
	n.parent, n.next, n.prev = parent, p.child, 0
	f.nodes[p.child].prev = v
	p.child = v
}

func (f *forest) unlink(v int32) {
	n := &f.nodes[v]
	if n.prev == 0 {
		f.nodes[n.parent].child = n.next
	} else {
		f.nodes[n.prev].next = n.next
	}
	f.nodes[n.next].prev = n.prev
	n.parent = 0
}

func (f *forest) merge(root, u, w int32) {
	f.path = f.path[:0]
	for v := u; v != root; v = f.nodes[v].parent {
		f.path = append(f.path, v)
	}
	v, amount := root, f.nodes[root].flow
	for i := len(f.path) - 1; i >= 0; i-- {
		c := f.path[i]
		s := f.nodes[c].flow
		f.unlink(c)
		f.nodes[v].flow = amount - s
		if s > 0 && amount > s {
			f.enqueue(v)
			amount = s
		} else {
			f.link(v, c)
		}
		v = c
	}
	f.nodes[u].flow = amount
	f.link(u, w)
	for v = w; amount > 0; {
		n := &f.nodes[v]
		before, parent := n.flow, n.parent
		n.flow += amount
		if before <= 0 && n.flow > 0 {
			if parent != 0 {
				f.unlink(v)
			}
			f.enqueue(v)
			amount = -before
		}
		if parent == 0 {
			return
		}
		v = parent
	}
}
