package closure

import (
	"context"
	"math"
	"slices"
)

// forest is the state of the pseudoflow algorithm, in its highest-label form:
//
//	D. S. Hochbaum (2008), The pseudoflow algorithm: a new algorithm for the maximum-flow problem,
//	Operations Research 56(4); B. G. Chandran and D. S. Hochbaum (2009), A computational study of
//	the pseudoflow and push-relabel algorithms for the maximum flow problem, Operations Research 57(2).
//
// Each tree's values are summed at its root. A tree with excess is strong: it hangs itself from a
// neighbour one label lower and pushes its excess towards that one's root, splitting where an arc
// cannot carry it all. Weak roots have label 0; labels never fall from a root to its leaves; and no
// arc with room leads more than one label down. So a strong tree that finds the label below its own
// empty can reach no deficit, and is proved to be in the closure.
//
// Departures from the papers:
//   - Precedence arcs have no limit, so only tree arcs carry flow, and no other arc is stored.
//   - Far from the pit, a weak cell gets a node only when flow first reaches it. Most of a model never does.
//   - A tree that is relabelled several times in a row leaps; see [forest.leap].
//   - It can run downward, on negated values, to find what to leave out of a pit; see [layout.solve]. It can then
//     turn upward and keep its flow; see [forest.turnUp].
type forest struct {
	layout *layout
	arcs   *arcs
	values valuer
	// A root is strong, and an arc points to the parent, when its flow exceeds this. With 0 the proved
	// cells are the smallest best closure. With -1, as if every cell were worth a hair more, they are
	// the largest.
	threshold int64

	// inPlay is the ring whose cells have been added, and places numbers them.
	inPlay ring
	places places
	// labelBytes holds the label of each place in one byte, for scanning; see [labelByte]. While even is set, it is
	// by [layout.evenPlace] instead, and byPlace keeps the other array.
	labelBytes, byPlace []uint8
	even                bool
	scansToSpread       int
	// nodeAt holds the node of each place, or 0. Node 0 stands for none. It is nil if every cell has a
	// node, whose number is then its place.
	nodeAt []int32
	nodes  []node
	// scanned holds, for each node, how many of its arcs are known to be of no use at its label.
	scanned []int32

	// levels holds an entry for each label, up to one above the highest in use.
	levels []level
	// highest is at least the label of every strong root.
	highest int32
	// waiting lists the cells that were strong at the start, and letInSoFar counts those that have been queued since.
	waiting                 []int32
	letInSoFar, rootsAtOnce int
	// proved lists the sites proved, since it was last emptied.
	proved []site
	path   []int32
	value  [1]int64
}

type node struct {
	// flow is a root's excess, or else the net flow from the node to its parent.
	flow          int64
	parent, child int32
	// next and previous link siblings. Next also links the strong roots of a label.
	next, previous int32
	label          int32
	site           site
}

type level struct {
	cells int32
	// first and last are the ends of the queue of strong roots.
	first, last int32
}

const (
	// outOfPlay is the byte of cells that are proved.
	outOfPlay = 0
	// highLabel is shared by all high labels, which only the nodes then tell apart.
	highLabel = math.MaxUint8

	// leapAfter is how many times in a row a tree is relabelled before it tries a leap.
	leapAfter = 3
	// pollMask spaces the checks for cancellation.
	pollMask = 1<<12 - 1
)

func labelByte(label int32) uint8 { return uint8(min(label+1, highLabel)) }

// solve moves excess until every strong tree is proved.
func (f *forest) solve(ctx context.Context) error {
	f.scansToSpread = f.scansBeforeSpreading()
	defer f.gather()
	var climber, climbs int32
	for turn := 0; f.highest > 0 || f.letIn(); turn++ {
		if turn&pollMask == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		if f.scansToSpread <= 0 {
			f.spread()
		}
		level := &f.levels[f.highest]
		root := level.first
		if root == 0 {
			f.highest--
			continue
		}
		level.first = f.nodes[root].next

		switch {
		case f.levels[f.highest-1].cells == 0:
			f.lift(root)
			f.prove()
		case f.advance(root):
			climber = 0
		case root != climber:
			climber, climbs = root, 1
			f.enqueue(root)
		default:
			if climbs++; climbs != leapAfter || !f.leap(root) {
				f.enqueue(root)
			}
		}
	}
	return ctx.Err()
}

// letIn queues some of the waiting roots, and reports whether there were any. They go a batch at a time, so that the roots
// which they make strong are taken while their memory is still at hand.
func (f *forest) letIn() bool {
	batch := f.waiting[f.letInSoFar:]
	batch = batch[:min(len(batch), f.rootsAtOnce)]
	for _, root := range batch {
		f.enqueue(root)
	}
	f.letInSoFar += len(batch)
	return len(batch) > 0
}

// advance searches the part of a strong tree that has the root's label, depth first, for an arc to the
// label below. It merges along the first that it finds, or else raises that whole part by one.
func (f *forest) advance(root int32) (merged bool) {
	label := f.nodes[root].label
	f.reserve(label + 1)
	for v := root; ; {
		f.scansToSpread--
		if w := f.scan(v, label-1); w != 0 {
			f.merge(root, v, w)
			return true
		}
		next := f.nodes[v].child
		for {
			for next != 0 && f.nodes[next].label != label {
				next = f.nodes[next].next
			}
			if next != 0 {
				break
			}
			f.relabel(v, label+1)
			if v == root {
				return false
			}
			next, v = f.nodes[v].next, f.nodes[v].parent
		}
		v = next
	}
}

// merge hangs a strong tree, by its node u, from the node w of another, and pushes its excess on.
func (f *forest) merge(root, u, w int32) {
	nodes := f.nodes
	f.path = f.path[:0]
	for v := u; v != root; v = nodes[v].parent {
		f.path = append(f.path, v)
	}
	// Going down to u, each arc is turned round; or cut, if it must carry more than comes up it.
	v, amount := root, nodes[root].flow
	for _, child := range slices.Backward(f.path) {
		rising := nodes[child].flow
		f.unlink(child)
		nodes[v].flow = amount - rising
		if rising > f.threshold && nodes[v].flow > f.threshold {
			f.enqueue(v)
			amount = rising
		} else {
			f.link(v, child)
		}
		v = child
	}
	nodes[u].flow = amount
	f.link(u, w)
	f.push(w, amount)
}

// push carries an amount from a node to its root. An arc that points away from the parent can give
// back only the flow it has, and is cut there, leaving the rest at a new strong root.
func (f *forest) push(v int32, amount int64) {
	nodes, threshold := f.nodes, f.threshold
	for v != 0 && amount > 0 {
		n := &nodes[v]
		before, parent := n.flow, n.parent
		n.flow += amount
		if before <= threshold && n.flow > threshold {
			if parent != 0 {
				f.unlink(v)
			}
			f.enqueue(v)
			amount = -before
		}
		v = parent
	}
}

// leap raises a whole tree to one above its lowest neighbour, or proves it if it has none. A tree
// that is walled in by proved cells would otherwise climb past every label in use, one at a time.
func (f *forest) leap(root int32) (proved bool) {
	lowest, hopeless := uint8(highLabel), labelByte(f.nodes[root].label-1)-1
	f.lift(root)
	for _, v := range f.path {
		if lowest = min(lowest, f.lowestAround(f.spotOf(v))); lowest <= hopeless {
			break
		}
	}
	if lowest == highLabel {
		f.prove()
		return true
	}
	floor := int32(lowest) + 1
	f.reserve(floor)
	for _, v := range f.path {
		n := &f.nodes[v]
		if n.label < floor {
			n.label, f.scanned[v] = floor, 0
		}
		f.levels[n.label].cells++
		f.labelBytes[f.byteOf(v)] = labelByte(n.label)
	}
	return false
}

// lift takes a tree out of play, and lists its nodes in the path.
func (f *forest) lift(root int32) {
	f.path = append(f.path[:0], root)
	for i := 0; i < len(f.path); i++ {
		v := f.path[i]
		n := &f.nodes[v]
		f.levels[n.label].cells--
		f.labelBytes[f.byteOf(v)] = outOfPlay
		for child := n.child; child != 0; child = f.nodes[child].next {
			f.path = append(f.path, child)
		}
	}
}

// prove leaves the tree just lifted out of play for good.
func (f *forest) prove() {
	for _, v := range f.path {
		f.proved = append(f.proved, f.nodes[v].site)
	}
}

func (f *forest) reserve(label int32) {
	for int(label) >= len(f.levels) {
		f.levels = append(f.levels, level{})
	}
}

func (f *forest) relabel(v, label int32) {
	n := &f.nodes[v]
	f.levels[n.label].cells--
	f.levels[label].cells++
	n.label, f.labelBytes[f.byteOf(v)], f.scanned[v] = label, labelByte(label), 0
}

// enqueue files a root that has become strong.
func (f *forest) enqueue(root int32) {
	n := &f.nodes[root]
	if n.label == 0 {
		f.relabel(root, 1)
	}
	level := &f.levels[n.label]
	if level.first == 0 {
		level.first = root
	} else {
		f.nodes[level.last].next = root
	}
	level.last, n.next = root, 0
	f.highest = max(f.highest, n.label)
}

// link and unlink may write to node 0, which is cheaper than testing for it.
func (f *forest) link(v, parent int32) {
	n, p := &f.nodes[v], &f.nodes[parent]
	n.parent, n.next, n.previous = parent, p.child, 0
	f.nodes[p.child].previous = v
	p.child = v
}

func (f *forest) unlink(v int32) {
	n := &f.nodes[v]
	if n.previous == 0 {
		f.nodes[n.parent].child = n.next
	} else {
		f.nodes[n.previous].next = n.next
	}
	f.nodes[n.next].previous = n.previous
	n.parent = 0
}
