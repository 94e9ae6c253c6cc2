package closure

import (
	"context"
	"slices"

	"pitcrew/pkg/mine/blockmodel"
)

// PseudoflowLowest solves a problem by the lowest-label pseudoflow algorithm of Hochbaum (2008), "The
// pseudoflow algorithm: a new algorithm for the maximum-flow problem". It always works on a strong
// branch whose root has the lowest label, and stops when no node has the label below that one.
//
// Only the first phase is run, since the pit is a minimum cut and the flow itself is not wanted. It
// uses one thread.
func PseudoflowLowest(ctx context.Context, p Problem) (blockmodel.Pit, error) {
	g, err := newDigraph(ctx, p)
	if err != nil {
		return nil, err
	}
	s := &lowestLabel{
		graph: g, normalTree: newNormalTree(g.values),
		label: make([]int32, len(g.values)), arc: slices.Clone(g.first),
		count: []int32{int32(len(g.values))}, waiting: make([][]int32, 1),
	}
	for v, value := range g.values {
		if value > 0 {
			s.wait(int32(v))
		}
	}
	for root := s.next(); root != noNode; root = s.next() {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		s.process(root)
	}
	return g.smallestPit(s.excess, s.suppliers), nil
}

// lowestLabel is a normalised tree with labels. A label never overstates the distance to a deficit,
// and never falls from parent to child. Only nodes that have never been strong have label 0.
type lowestLabel struct {
	*normalTree
	graph   *digraph
	label   []int32   // by node
	arc     []int32   // by node: the first arc not yet ruled out at its label
	count   []int32   // nodes, by label
	waiting [][]int32 // strong roots, by label, first in first out
	lowest  int32     // no root waits below this label

	roots []int32 // scratch
}

func (s *lowestLabel) wait(root int32) {
	if s.label[root] == 0 {
		s.relabel(root)
	}
	label := s.label[root]
	s.waiting[label] = append(s.waiting[label], root)
	s.lowest = min(s.lowest, label)
}

// next takes a strong root of the lowest label, unless a gap cuts them all off from the deficits.
func (s *lowestLabel) next() int32 {
	for ; int(s.lowest) < len(s.waiting); s.lowest++ {
		if roots := s.waiting[s.lowest]; len(roots) > 0 {
			if s.count[s.lowest-1] == 0 {
				break
			}
			s.waiting[s.lowest] = roots[1:]
			return roots[0]
		}
	}
	return noNode
}

// process searches the nodes of a branch that share its root's label, depth first, for an arc to the
// label below. It merges along the first it finds, and relabels each node that it has to back out of.
func (s *lowestLabel) process(root int32) {
	label := s.label[root]
	for v := root; ; {
		if needed := s.mergerArc(v); needed != noNode {
			s.roots = s.merge(v, needed, s.roots[:0])
			for _, strong := range s.roots {
				s.wait(strong)
			}
			return
		}
		next := s.withLabel(s.links[v].child, label)
		for next == noNode {
			s.relabel(v)
			if v == root {
				s.wait(root)
				return
			}
			next, v = s.withLabel(s.links[v].next, label), s.links[v].parent
		}
		v = next
	}
}

// withLabel finds the first of a node and its later siblings that has a label.
func (s *lowestLabel) withLabel(v, label int32) int32 {
	for v != noNode && s.label[v] != label {
		v = s.links[v].next
	}
	return v
}

func (s *lowestLabel) mergerArc(v int32) (needed int32) {
	below := s.label[v] - 1
	for a := s.arc[v]; a < s.graph.first[v+1]; a++ {
		if needed := s.graph.heads[a]; s.label[needed] == below {
			s.arc[v] = a
			return needed
		}
	}
	s.arc[v] = s.graph.first[v+1]
	return noNode
}

func (s *lowestLabel) relabel(v int32) {
	s.count[s.label[v]]--
	s.label[v]++
	if int(s.label[v]) == len(s.count) {
		s.count, s.waiting = append(s.count, 0), append(s.waiting, nil)
	}
	s.count[s.label[v]]++
	s.arc[v] = s.graph.first[v]
}
