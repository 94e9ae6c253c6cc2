package closure

import (
	"iter"
	"slices"
)

// normalTree is the normalised tree of Lerchs and Grossmann, in the terms of flow that Hochbaum gave
// it. Its dummy root is left out, so each branch is a tree of its own. A branch is strong when its
// root has excess, and weak otherwise.
//
// Only roots hold excess or deficit, only tree arcs carry flow, and some flow can always be sent from
// a parent to its child. That last rule is what stops ties from cycling.
type normalTree struct {
	links  []treeLink
	excess []int64
}

type treeLink struct {
	parent, child, next, previous int32
	// needsParent is the direction of the arc to the parent, and flow what that arc carries.
	needsParent bool
	flow        int64
}

// newNormalTree makes every node a branch of its own.
func newNormalTree(values []int64) *normalTree {
	t := &normalTree{links: make([]treeLink, len(values)), excess: slices.Clone(values)}
	for v := range t.links {
		t.links[v] = treeLink{parent: noNode, child: noNode, next: noNode, previous: noNode}
	}
	return t
}

// merge hangs the strong branch that holds v from the weak node that v needs, and sends the branch's
// excess towards the weak root. Where an arc cannot pass it all, the tree is cut. It appends to
// strong each root that has become strong.
func (t *normalTree) merge(v, needed int32, strong []int32) []int32 {
	// Turn the path from v to its root upside down.
	parent, needsParent, flow := needed, true, int64(0)
	for v != noNode {
		was := t.links[v]
		t.detach(v)
		t.attach(v, parent)
		t.links[v].needsParent, t.links[v].flow = needsParent, flow
		v, parent, needsParent, flow = was.parent, v, !was.needsParent, was.flow
	}

	v = parent
	amount := t.excess[v]
	t.excess[v] = 0
	for t.links[v].parent != noNode && amount > 0 {
		link := &t.links[v]
		parent := link.parent
		switch {
		case link.needsParent:
			link.flow += amount
		case link.flow >= amount:
			link.flow -= amount
		default:
			t.excess[v], amount = amount-link.flow, link.flow
			t.detach(v)
			strong = append(strong, v)
		}
		v = parent
	}
	if t.excess[v] <= 0 && t.excess[v]+amount > 0 {
		strong = append(strong, v)
	}
	t.excess[v] += amount
	return strong
}

func (t *normalTree) attach(v, parent int32) {
	next := t.links[parent].child
	if next != noNode {
		t.links[next].previous = v
	}
	t.links[v].parent, t.links[v].previous, t.links[v].next = parent, noNode, next
	t.links[parent].child = v
}

func (t *normalTree) detach(v int32) {
	link := &t.links[v]
	if link.parent == noNode {
		return
	}
	if link.previous == noNode {
		t.links[link.parent].child = link.next
	} else {
		t.links[link.previous].next = link.next
	}
	if link.next != noNode {
		t.links[link.next].previous = link.previous
	}
	link.parent = noNode
}

// suppliers yields the nodes that send flow to v.
func (t *normalTree) suppliers(v int32) iter.Seq[int32] {
	return func(yield func(int32) bool) {
		link := t.links[v]
		if link.parent != noNode && !link.needsParent && link.flow > 0 && !yield(link.parent) {
			return
		}
		for child := link.child; child != noNode; child = t.links[child].next {
			if t.links[child].needsParent && t.links[child].flow > 0 && !yield(child) {
				return
			}
		}
	}
}
