// Package anneal improves a plan by simulated annealing. Moves shift a cone of blocks between periods,
// exchange it for others, or change a destination; they always keep precedence. Limits are soft at
// first, held by multipliers that follow the loads, and are made hard as the plan cools.
package anneal

import (
	"context"
	"math"
	"slices"
	"time"

	"pitcrew/pkg/mine/schedule/internal/model"
	"pitcrew/pkg/mine/slope"
)

// A run's stages, as shares of it: grace is withdrawn until graceShare, and limits are soft until softShare.
const graceShare, softShare = 0.3, 0.8

const (
	lastHeat = 0.015
	// give is the load, in blocks, by which a row strays from its limit at a heat of 1.
	give = 6
	// following is the share of the gap between a row's slope and its price that a sweep closes.
	following = 0.05
	// wallGrowth is the logarithm of the most that a wall can grow in a run.
	wallGrowth = 30
	// leastDecay stands in for a discount rate too low to set a temperature by.
	leastDecay = 0.02
	// settlingSweeps is how many sweeps take the last gains, with no heat and no prices.
	settlingSweeps = 8
	// roundingShare is the part of one block's load by which a row may pass its limit.
	roundingShare = 1e-10
)

// Run is one annealing.
type Run struct {
	// Start must keep precedence and the spans. It need not keep the limits.
	Start model.Plan
	Spans []model.Span
	// Prices holds a first guess at the price of each row.
	Prices []float64
	// Heat is the first temperature, as a share of what a typical block loses by waiting a period.
	Heat   float64
	Sweeps int64
	// Deadline, unless zero, makes the run cool faster if it must to end by then.
	Deadline time.Time
	Seed     uint64
}

// Outcome is where a run ended.
type Outcome struct {
	// Best is the best feasible plan met, if any. Last may be infeasible, yet become better than that
	// once its blocks can be split.
	Best, Last model.Plan
	Sweeps     int64
}

// Annealer holds the working memory for runs on one model, one at a time.
type Annealer struct {
	model *model.Model
	units model.Units
	arcs  [2]slope.Arcs
	// warmth is, for each period, the temperature at a heat of 1.
	warmth []float64

	plan  model.Plan
	value float64
	spans []model.Span
	// holds counts, each way, a block's neighbours in its own period.
	holds [][2]int32
	// loose lists the blocks whose spans let them move, and flexible those with a choice of destination.
	loose, flexible []int32
	fronts          []front
	rows            []row
	slopes          []float64
	random          random

	// The move under trial, and the rows it would change. Blocks of its cone are marked with mark.
	move    []shift
	touched []int
	changes []float64
	marks   []uint64
	mark    uint64

	best      model.Plan
	bestValue float64
}

// New prepares to anneal plans of a model.
func New(m *model.Model) *Annealer {
	a := &Annealer{
		model: m, units: m.Units(), arcs: [2]slope.Arcs{m.Needs, reversed(m)}, warmth: make([]float64, m.Periods),
		holds: make([][2]int32, m.Blocks), marks: make([]uint64, m.Blocks), fronts: make([]front, m.Periods),
		rows: make([]row, len(m.Limits)), slopes: make([]float64, len(m.Limits)),
	}
	decay := leastDecay
	if m.Periods > 1 {
		decay = max(decay, 1-m.Discounts[1])
	}
	for t := range a.warmth {
		a.warmth[t] = a.units.Value * decay * max(m.Discounts[t], 1e-9)
	}
	return a
}

func reversed(m *model.Model) slope.Arcs {
	arcs := slope.Arcs{First: make([]int32, m.Blocks+1), Needs: make([]int32, len(m.Needs.Needs))}
	for _, needed := range m.Needs.Needs {
		arcs.First[needed]++
	}
	for b := range m.Blocks {
		arcs.First[b+1] += arcs.First[b]
	}
	for b := range int32(m.Blocks) {
		for _, needed := range m.Needed(b) {
			arcs.First[needed]--
			arcs.Needs[arcs.First[needed]] = b
		}
	}
	return arcs
}

// Anneal makes a run.
func (a *Annealer) Anneal(ctx context.Context, run Run) (Outcome, error) {
	a.load(run)
	if len(a.loose) == 0 {
		return Outcome{Best: a.best, Last: a.plan, Sweeps: run.Sweeps}, nil
	}
	began, done := time.Now(), int64(0)
	for progress := 0.0; progress < 1; done++ {
		if err := ctx.Err(); err != nil {
			return Outcome{}, err
		}
		heat := run.Heat * math.Pow(min(lastHeat/run.Heat, 1), progress)
		before := progress
		progress = float64(done+1) / float64(run.Sweeps)
		if !run.Deadline.IsZero() {
			progress = max(progress, float64(time.Since(began))/float64(max(run.Deadline.Sub(began), 1)))
		}
		a.withdrawGrace(max(graceShare-progress, 0) / max(graceShare-before, 1e-9))
		if before < softShare {
			a.followLoads()
			a.sweep(heat, softSwaps)
		} else {
			a.raiseWalls(heat, (min(progress, 1)-before)/(1-softShare))
			a.sweep(heat, hardSwaps)
		}
		a.remember()
	}
	a.settle()
	return Outcome{Best: a.best, Last: a.plan, Sweeps: done}, nil
}

func (a *Annealer) load(run Run) {
	m := a.model
	a.plan, a.spans, a.random = slices.Clone(run.Start), run.Spans, random(run.Seed)
	a.loose, a.flexible = a.loose[:0], a.flexible[:0]
	for b := range int32(m.Blocks) {
		if a.spans[b].First < a.spans[b].Last {
			a.loose = append(a.loose, b)
		}
		if m.Flexible(b) {
			a.flexible = append(a.flexible, b)
		}
		for way := range a.arcs {
			a.holds[b][way] = 0
			for _, neighbour := range a.neighbours(b, way) {
				a.holds[b][way] += one(a.plan[neighbour].Period == a.plan[b].Period)
			}
		}
	}
	var loads []float64
	a.value, loads = m.Tally(a.plan)
	for i, load := range loads {
		excess := load - m.Limits[i]
		a.rows[i] = row{excess: min(excess, 0), grace: max(excess, 0), price: run.Prices[i], tolerance: roundingShare * a.units.Rows[i]}
	}
	a.best, a.bestValue = nil, math.Inf(-1)
	a.remember()
}

// rowWarmth is the temperature, at a heat of 1, of the moves that load a row.
func (a *Annealer) rowWarmth(i int) float64 {
	if i < a.model.Periods*a.model.Resources {
		return a.warmth[i/a.model.Resources]
	}
	return a.warmth[0]
}

// withdrawGrace leaves each row a share of its grace.
func (a *Annealer) withdrawGrace(kept float64) {
	for i := range a.rows {
		r := &a.rows[i]
		r.excess, r.grace = r.excess+r.grace*(1-kept), r.grace*kept
	}
}

// followLoads moves each price towards the one at which its row would sit at its limit.
func (a *Annealer) followLoads() {
	for i := range a.rows {
		r, stray := &a.rows[i], give*a.units.Rows[i]
		r.stiffness = a.rowWarmth(i) / (stray * stray)
		r.price = positive(r.price + following*r.stiffness*r.excess)
		a.slopes[i] = r.slope()
	}
}

// raiseWalls raises the wall of each row that is over its limit, by as much as suits a share of the
// time that walls have to rise in.
func (a *Annealer) raiseWalls(heat, share float64) {
	growth := math.Exp(wallGrowth * share)
	for i := range a.rows {
		if r := &a.rows[i]; r.excess > r.tolerance {
			r.wall = growth * max(r.wall, heat*a.rowWarmth(i)/a.units.Rows[i])
			a.slopes[i] = r.slope()
		}
	}
}

// settle makes the limits absolute, and takes every gain in true value that a few sweeps find.
func (a *Annealer) settle() {
	for i := range a.rows {
		r := &a.rows[i]
		r.price, r.stiffness, r.wall = 0, 0, a.units.Value/r.tolerance
		a.slopes[i] = r.slope()
	}
	for range settlingSweeps {
		a.sweep(0, hardSwaps)
	}
	a.remember()
}

func (a *Annealer) remember() {
	if a.value > a.bestValue && a.feasible() {
		a.best, a.bestValue = append(a.best[:0], a.plan...), a.value
	}
}
