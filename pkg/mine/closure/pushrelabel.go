package closure

import (
	"context"
	"iter"
	"math"
	"slices"

	"pitcrew/pkg/mine/blockmodel"
)

// PushRelabel solves a problem as a minimum cut, by the first-in first-out algorithm of Goldberg and
// Tarjan (1988), "A new approach to the maximum-flow problem", with periodic global relabelling.
//
// The source and sink are implicit: ore starts with its value as excess, and waste with its cost as a
// deficit. Excess that can reach no deficit stays where it is, because only the cut is wanted. It
// uses one thread.
func PushRelabel(ctx context.Context, p Problem) (blockmodel.Pit, error) {
	g, err := newDigraph(ctx, p)
	if err != nil {
		return nil, err
	}
	f := newPreflow(g)
	for active := f.relabelAll(); len(active) > 0; active = f.relabelAll() {
		// Exact labels cost a visit to every node, so they are renewed after about as much other work.
		for work := 0; len(active) > 0 && work < len(g.values); work++ {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			active = f.discharge(active[0], active[1:])
		}
	}
	return g.smallestPit(f.excess, f.suppliers), nil
}

// cutOff is the label of a node from which no deficit can be reached.
const cutOff = math.MaxInt32

// preflow is a flow on arcs of unlimited capacity. A node's label never overstates its distance to a
// deficit, moving along any arc or against one that carries flow.
type preflow struct {
	*digraph
	excess []int64 // by node; negative for a deficit
	label  []int32 // by node
	flow   []int64 // by arc
	// The arcs into node v are into[firstInto[v]:firstInto[v+1]].
	firstInto []int32
	into      []arcFrom
}

type arcFrom struct{ arc, tail int32 }

func newPreflow(g *digraph) *preflow {
	nodes := len(g.values)
	f := &preflow{
		digraph: g, excess: slices.Clone(g.values), label: make([]int32, nodes), flow: make([]int64, len(g.heads)),
		firstInto: make([]int32, nodes+1), into: make([]arcFrom, len(g.heads)),
	}
	for _, head := range g.heads {
		f.firstInto[head]++
	}
	for v := range nodes {
		f.firstInto[v+1] += f.firstInto[v]
	}
	for tail := range int32(nodes) {
		for arc := g.first[tail]; arc < g.first[tail+1]; arc++ {
			head := g.heads[arc]
			f.firstInto[head]--
			f.into[f.firstInto[head]] = arcFrom{arc, tail}
		}
	}
	return f
}

func (f *preflow) arcsInto(v int32) []arcFrom { return f.into[f.firstInto[v]:f.firstInto[v+1]] }

// relabelAll makes every label exact by a search back from the deficits. It returns the nodes whose
// excess can reach one, farthest first.
func (f *preflow) relabelAll() (active []int32) {
	queue := make([]int32, 0, len(f.label))
	for v := range f.label {
		f.label[v] = cutOff
		if f.excess[v] < 0 {
			f.label[v], queue = 0, append(queue, int32(v))
		}
	}
	for i := 0; i < len(queue); i++ {
		v := queue[i]
		if f.excess[v] > 0 {
			active = append(active, v)
		}
		for _, in := range f.arcsInto(v) {
			if f.label[in.tail] == cutOff {
				f.label[in.tail], queue = f.label[v]+1, append(queue, in.tail)
			}
		}
		for arc := f.first[v]; arc < f.first[v+1]; arc++ {
			if head := f.heads[arc]; f.label[head] == cutOff && f.flow[arc] > 0 {
				f.label[head], queue = f.label[v]+1, append(queue, head)
			}
		}
	}
	slices.Reverse(active)
	return active
}

// discharge pushes a node's excess to nodes of lower label, and relabels it if some is left. It
// appends to active the nodes that then have excess to move.
func (f *preflow) discharge(v int32, active []int32) []int32 {
	push := func(to int32, amount int64) {
		if f.excess[to] <= 0 && f.excess[to]+amount > 0 {
			active = append(active, to)
		}
		f.excess[v] -= amount
		f.excess[to] += amount
	}
	nearest := int32(cutOff)
	for arc := f.first[v]; arc < f.first[v+1]; arc++ {
		head := f.heads[arc]
		if f.label[head] < f.label[v] {
			f.flow[arc] += f.excess[v]
			push(head, f.excess[v])
			return active
		}
		nearest = min(nearest, f.label[head])
	}
	for _, in := range f.arcsInto(v) {
		switch {
		case f.label[in.tail] >= nearest || f.flow[in.arc] == 0:
		case f.label[in.tail] >= f.label[v]:
			nearest = f.label[in.tail]
		default:
			amount := min(f.excess[v], f.flow[in.arc])
			f.flow[in.arc] -= amount
			push(in.tail, amount)
			if f.excess[v] == 0 {
				return active
			}
		}
	}
	if nearest == cutOff {
		f.label[v] = cutOff
		return active
	}
	f.label[v] = nearest + 1
	return append(active, v)
}

// suppliers yields the nodes that send flow to v.
func (f *preflow) suppliers(v int32) iter.Seq[int32] {
	return func(yield func(int32) bool) {
		for _, in := range f.arcsInto(v) {
			if f.flow[in.arc] > 0 && !yield(in.tail) {
				return
			}
		}
	}
}
