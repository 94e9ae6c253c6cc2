// Package closure finds ultimate pits exactly, as closures of greatest value in the graph of
// precedence between blocks.
//
// Of all the optimal pits, every solver here returns the smallest. That one is unique, and it can
// only grow when values rise, which is what makes shells nest.
package closure

import (
	"pitcrew/pkg/mine/blockmodel"
	"pitcrew/pkg/mine/slope"
)

// Problem is an ultimate pit problem.
type Problem struct {
	Precedence *slope.Precedence
	// Values sets dst[i] to the value of cell first+i. It may be called from several goroutines at
	// once. The absolute values of all cells must sum to no more than 2^62.
	Values func(dst []int64, first int)
	// Inner and Outer, if set, are pits that obey the slopes, with Inner inside Outer. The answer is
	// the best pit between them, and only the cells between them cost any work.
	Inner, Outer blockmodel.Pit
	// Guess, if set, is any depth for each column. [Pseudoflow] is quicker the nearer it is to the
	// answer, and makes its own guess otherwise. The answer does not depend on it.
	Guess blockmodel.Pit
	// Threads is how many threads a solver may use; 0 means one. The answer does not depend on it.
	Threads int
}

// Listed makes a [Problem.Values] of values given by cell.
func Listed(values []int64) func(dst []int64, first int) {
	return func(dst []int64, first int) { copy(dst, values[first:]) }
}
