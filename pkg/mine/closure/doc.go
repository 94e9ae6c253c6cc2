// Package closure finds ultimate pits exactly. A closure is a set of cells that holds every cell that any of its
// members needs, so a pit that obeys the slopes is a closure, and the ultimate pit is the closure of greatest value.
//
// Of all the optimal pits, every solver here returns the smallest. That one is unique, and it can only grow when
// values rise, which is what makes shells nest.
//
// [Pseudoflow] finds one pit, [Nested] a pit for each of several prices, and [Timeline] a pit for each of several
// periods. The three share one engine. [LerchsGrossmann], [PseudoflowLowest] and [PushRelabel] follow their
// textbooks, share no code with that engine, and are far slower.
//
// # Ring and sky
//
// A pit is a depth for each column. The engine always works between two pits, one inside the other. This section
// shows the four kinds of cell:
//
//	~ ~ ~ ~ ~ ~ ~ ~ ~ ~ ~ ~ ~ ~ ~     ~  sky
//	. o o i i i ~ ~ ~ ~ i i o o .     i  the rest of the inner pit: known to be mined
//	. . o o i i i i i i i o o . .     o  the ring: in the outer pit and not in the inner, and still to be decided
//	. . . o o o i i i o o o . . .     .  outside the outer pit: known to stay in the ground
//	. . . . o o o o o o o . . . .
//
// Only the ring costs any work, and every step makes it thinner.
//
// The sky is the largest pit whose cells are all worth nothing: in practice, the air that no rock lies above. It costs
// nothing to mine, so it becomes the first inner pit. At the end, the sky that no mined rock needs is dropped again.
//
// # The steps of one pit
//
//  1. Check the problem (problem.go). Give the cells spots, so that an arc is the difference between two spots
//     and need not be stored (layout.go, arcs.go). Add long arcs that the slopes imply (shortcuts.go).
//  2. Find the sky (walls.go).
//  3. Guess the pit, by solving a model of larger blocks with these same steps (guess.go). Make the guess obey
//     the slopes (walls.go). The coarse model also gives cuts: smaller pits inside the guess, and larger ones
//     around it (cuts.go).
//  4. Find the best pit inside the guess and the best pit around it. The answer lies between the two. Each side is
//     solved in layers, which are the rings between its cuts, and a thread takes one layer at a time (layers.go).
//  5. Solve the thin ring that is left (pseudoflow.go), and drop the sky.
//
// Steps 4 and 5 run the pseudoflow algorithm, which is in forest.go, with its search for arcs in scan.go. play.go puts
// the cells of a ring into a forest and reads the pit out of it. ring.go walks a ring's cells, places.go and even.go
// number them, and sample.go looks at a few of them to choose the quicker of two ways. memory.go says what all that will take.
//
// [Nested] solves a thin ring for many prices with one forest (nested.go, sweep.go). It divides a thick ring into thin
// layers first, at guesses for some of the prices, and one forest takes each layer both ways (thick.go, turn.go). [Timeline]
// repeats the grid for each period (timeline.go). The textbook solvers write every arc out (digraph.go), and two of them
// share the tree of normaltree.go.
package closure
