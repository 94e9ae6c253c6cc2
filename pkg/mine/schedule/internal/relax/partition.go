package relax

import (
	"slices"

	"pitcrew/pkg/mine/schedule/internal/model"
)

// partition groups blocks into classes, numbered from 0 in the order of their first members.
type partition struct {
	classOf []int32
	// firsts holds the first member of each class.
	firsts []int32
}

func oneClass(members int) partition {
	return partition{classOf: make([]int32, members), firsts: make([]int32, 1)}
}

// split parts the members of each class to which a plan gives different slots.
func (p partition) split(plan model.Plan) partition {
	type child struct {
		slot  model.Slot
		class int32
	}
	children := make([][]child, len(p.firsts))
	finer := partition{classOf: make([]int32, len(p.classOf))}
	for member, class := range p.classOf {
		at := slices.IndexFunc(children[class], func(c child) bool { return c.slot == plan[member] })
		if at < 0 {
			at = len(children[class])
			children[class] = append(children[class], child{plan[member], int32(len(finer.firsts))})
			finer.firsts = append(finer.firsts, int32(member))
		}
		finer.classOf[member] = children[class][at].class
	}
	return finer
}

// join merges classes as groups, a partition of the classes themselves, says.
func (p partition) join(groups partition) partition {
	coarser := partition{classOf: make([]int32, len(p.classOf)), firsts: make([]int32, len(groups.firsts))}
	for member, class := range p.classOf {
		coarser.classOf[member] = groups.classOf[class]
	}
	for group, class := range groups.firsts {
		coarser.firsts[group] = p.firsts[class]
	}
	return coarser
}

// translate turns a plan for the classes of another partition into one for these. The plan must treat
// all members of each of these classes alike.
func (p partition) translate(plan model.Plan, from partition) model.Plan {
	translated := make(model.Plan, len(p.firsts))
	for class, first := range p.firsts {
		translated[class] = plan[from.classOf[first]]
	}
	return translated
}

func (p partition) contract(m *model.Model) *model.Model { return m.Contract(p.classOf, len(p.firsts)) }
