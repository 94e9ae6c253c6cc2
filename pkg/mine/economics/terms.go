// Package economics values the blocks of a model, at any revenue factor, as the exact integers that
// the solvers take, and totals what pits hold.
//
// A tonne is worth the best of dumping it and of each process, less the cost of mining it:
//
//	ore     = ore share × (1 − ore loss)
//	revenue = ore × Σ grade × unit × recovery × (price − selling cost)
//	cost    = ore × (1 + dilution) × process cost
//	value   = max(0, factor × revenue − cost) − mining cost
//
// Every product is rounded before it is added to anything, so that processors which can fuse the two
// steps give the same values as those which cannot.
package economics

import (
	"math"

	"pitcrew/pkg/mine/blockmodel"
)

// Terms holds all that decides a model's values.
//
// Attributes are given by parcel. A parcel is a cell, unless First divides cells into several, each
// of which is valued alone. Apart from grades, tonnes and values, no attribute may be missing or
// negative where there is rock.
type Terms struct {
	Grid blockmodel.Grid
	// First, if set, gives cell c the parcels from First[c] up to First[c+1].
	First []int32
	// Listed, if set, marks the parcels that a tally counts as blocks.
	Listed []bool
	// Limit, if set, is a pit that obeys the slopes. No cell outside it is worth mining.
	Limit blockmodel.Pit

	// Tonnes is missing for air. It may be nil beside Value.
	Tonnes *blockmodel.Attribute
	// Value, if set, replaces all below. A revenue factor scales it where it is positive.
	Value *blockmodel.Attribute

	Elements   []Element
	Processes  []Process
	MiningCost *blockmodel.Attribute
	// These fractions are optional. OreShare is the part of a parcel that carries its grades.
	OreShare, OreLoss, Dilution *blockmodel.Attribute
}

// Element is something that is sold.
type Element struct {
	// Grade is missing where a parcel is barren.
	Grade *blockmodel.Attribute
	// Unit is the metal, in the unit of the price, that a tonne holds at a grade of 1.
	Unit float64
	// NetPrice is the price less the selling cost.
	NetPrice *blockmodel.Attribute
}

// Process is one way to treat ore.
type Process struct {
	// Cost is for a tonne of feed.
	Cost *blockmodel.Attribute
	// Recovery holds a fraction for each element.
	Recovery []*blockmodel.Attribute
}

// Cutoff is the grade of one element, taken alone, above which a process pays better for a parcel than
// the dump does. It is false if the element earns nothing there.
func (t *Terms) Cutoff(process, element, parcel int) (float64, bool) {
	p, e := t.Processes[process], t.Elements[element]
	cost, revenue := p.Cost.At(parcel), e.Unit*p.Recovery[element].At(parcel)*e.NetPrice.At(parcel)
	if t.Dilution != nil {
		cost *= 1 + t.Dilution.At(parcel)
	}
	return cost / revenue, revenue > 0 && cost >= 0
}

func (t *Terms) diluted() *blockmodel.Attribute {
	if t.Dilution == nil {
		return nil
	}
	return t.Dilution.Map(func(dilution float64) float64 { return 1 + dilution })
}

func (t *Terms) kept() *blockmodel.Attribute {
	if t.OreLoss == nil {
		return nil
	}
	return t.OreLoss.Map(func(loss float64) float64 { return 1 - loss })
}

// parcel is the first parcel of a cell.
func (t *Terms) parcel(cell int) int {
	if t.First == nil {
		return cell
	}
	return int(t.First[cell])
}

// product multiplies attributes, with the constant ones folded together.
type product struct {
	constant float64
	factors  []*blockmodel.Attribute
}

// productOf skips nil attributes.
func productOf(constant float64, attributes ...*blockmodel.Attribute) product {
	p := product{constant: constant}
	for _, attribute := range attributes {
		if attribute == nil {
			continue
		}
		if number, ok := attribute.Constant(); ok {
			p.constant *= number
		} else {
			p.factors = append(p.factors, attribute)
		}
	}
	return p
}

// read sets dst to the product for the parcels from first on, and to 0 where a factor is missing.
func (p product) read(dst []float64, first int, spare *run) {
	for i := range dst {
		dst[i] = p.constant
	}
	factors := spare[:len(dst)]
	for _, attribute := range p.factors {
		attribute.Read(factors, first)
		for i, factor := range factors {
			if dst[i] *= factor; math.IsNaN(dst[i]) {
				dst[i] = 0
			}
		}
	}
}
