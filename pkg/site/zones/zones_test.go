package zones

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"pgregory.net/rapid"

	"pitcrew/pkg/site/transport"
)

type failer interface {
	Fatal(args ...any)
	Fatalf(format string, args ...any)
}

// optimise is the whole exact method, surveying in two runs. It also counts the refinements.
func optimise(t failer, p Problem) (*Model, Plan, int) {
	ctx := context.Background()
	m, err := NewModel(p)
	if err != nil {
		t.Fatal(err)
	}
	partition, err := m.Estimate(ctx)
	for refinements := 0; refinements < 20 && err == nil; refinements++ {
		left, leftErr := m.Survey(ctx, partition, 0, len(p.Cells)/2)
		right, rightErr := m.Survey(ctx, partition, len(p.Cells)/2, len(p.Cells))
		plan, _, assessErr := m.Assess(ctx, partition, []Survey{left, right})
		if err := errors.Join(leftErr, rightErr, assessErr); err != nil {
			t.Fatal(err)
		}
		if plan.Meets(plan.Bound) {
			return m, plan, refinements
		}
		partition, err = m.Refine(ctx, plan, append(left.Border, right.Border...))
	}
	t.Fatalf("no optimum; error %v", err)
	return nil, Plan{}, 0
}

// direct solves the problem as one transport problem, each route through its cheapest plant.
func direct(p Problem) float64 {
	var capacity, amounts, cost []float64
	for _, consumer := range p.Consumers {
		capacity = append(capacity, consumer.Amount)
	}
	for _, cell := range p.Cells {
		amounts = append(amounts, cell.Amount)
		for _, consumer := range p.Consumers {
			least := math.Inf(1)
			for _, plant := range p.Plants {
				least = min(least, p.CollectionRate*cell.distance(plant)+p.DeliveryRate*plant.distance(consumer.Point))
			}
			cost = append(cost, least)
		}
	}
	open := make([]int32, len(capacity))
	for k := range open {
		open[k] = int32(k)
	}
	total, _ := transport.NewSolver(transport.NewNetwork(capacity, amounts, cost)).Change(open, nil, math.Inf(1))
	return total
}

func TestOptimumAgreesWithTheTransportSolver(t *testing.T) {
	// A coarse lattice makes ties, and places that coincide.
	point := rapid.Custom(func(t *rapid.T) Point {
		return Point{float64(rapid.IntRange(0, 5).Draw(t, "x")), float64(rapid.IntRange(0, 5).Draw(t, "y"))}
	})
	rapid.Check(t, func(t *rapid.T) {
		p := Problem{
			Plants:         rapid.SliceOfN(point, 1, 5).Draw(t, "plants"),
			CollectionRate: rapid.SampledFrom([]float64{0.3, 1}).Draw(t, "collection"),
			DeliveryRate:   rapid.SampledFrom([]float64{0, 0.5, 2}).Draw(t, "delivery"),
		}
		for _, at := range rapid.SliceOfN(point, 1, 4).Draw(t, "consumers") {
			p.Consumers = append(p.Consumers, Lot{Point: at})
		}
		for n, at := range rapid.SliceOfN(point, 1, 30).Draw(t, "cells") {
			amount := float64(rapid.IntRange(max(0, 1-n), 9).Draw(t, "amount")) / 10
			p.Cells = append(p.Cells, Lot{at, amount})
			p.Consumers[rapid.IntRange(0, len(p.Consumers)-1).Draw(t, "taker")].Amount += amount
		}
		m, plan, _ := optimise(t, p)
		if want := direct(p); math.Abs(plan.Cost()-want) > 1e-9 || math.Abs(plan.Bound-want) > 1e-9 {
			t.Fatalf("cost %v and bound %v, want %v", plan.Cost(), plan.Bound, want)
		}
		collection := 0.0
		for share := range m.Shares(plan.Partition) {
			collection += share.Amount * m.collection(p.Cells[share.Cell].Point, share.Plant)
		}
		if math.Abs(collection-plan.Collection) > 1e-9 {
			t.Fatalf("the shares cost %v to collect, and the plan says %v", collection, plan.Collection)
		}
	})
}

func scattered(side, plants, consumers int) Problem {
	random := rand.New(rand.NewPCG(7, 7))
	p := Problem{CollectionRate: 1, DeliveryRate: 1}
	total := 0.0
	for n := range side * side {
		at := Point{(float64(n%side) + 0.5) / float64(side), (float64(n/side) + 0.5) / float64(side)}
		p.Cells = append(p.Cells, Lot{at, random.ExpFloat64()})
		total += p.Cells[n].Amount
	}
	for range plants {
		p.Plants = append(p.Plants, Point{random.Float64(), random.Float64()})
	}
	for range consumers {
		p.Consumers = append(p.Consumers, Lot{Point{random.Float64(), random.Float64()}, total / float64(consumers)})
	}
	return p
}

func TestRefiningASampleReachesTheOptimum(t *testing.T) {
	p := scattered(130, 12, 4)
	_, plan, refinements := optimise(t, p)
	if want := direct(p); refinements == 0 || math.Abs(plan.Cost()/want-1) > 1e-9 {
		t.Errorf("cost %v after %d refinements, want %v after some", plan.Cost(), refinements, want)
	}
}

func TestImbalanceGivesBothTotals(t *testing.T) {
	_, err := NewModel(Problem{Cells: []Lot{{Amount: 3}}, Consumers: []Lot{{Amount: 2}}, Plants: []Point{{}}, CollectionRate: 1})
	if want := (ImbalanceError{Resource: 3, Demand: 2}); !errors.Is(err, want) {
		t.Errorf("got %v, want %v", err, want)
	}
}

func BenchmarkMillionCells(b *testing.B) {
	p := scattered(1000, 50, 20)
	for b.Loop() {
		_, _, refinements := optimise(b, p)
		b.ReportMetric(float64(refinements), "refinements")
	}
}

// Equal cells and demands leave crumbs of rounding error in split cells, which must not stall the paths.
func TestEvenAmountsEnd(t *testing.T) {
	for plants := 10; plants < 40; plants++ {
		p := scattered(20, plants, 10)
		for at := range p.Cells {
			p.Cells[at].Amount = 1.0 / 400
		}
		for k := range p.Consumers {
			p.Consumers[k].Amount = 0.1
		}
		if _, plan, _ := optimise(t, p); math.Abs(plan.Cost()-direct(p)) > 1e-9 {
			t.Errorf("%d plants: cost %v, want %v", plants, plan.Cost(), direct(p))
		}
	}
}
