package deposit

import (
	"cmp"
	"context"
	"iter"
	"math"
	"slices"
	"strings"

	"pitcrew/internal/fault"
	"pitcrew/internal/format/blocks"
	"pitcrew/pkg/mine/blockmodel"
	pb "pitcrew/proto/pitcrew/v1"
)

// The table of reserves has at most so many cut-offs, and each of its two columns of names at most so many entries.
const mostCutoffs, mostNames = 50, 100

func checkClasses(m *pb.Model, e *pb.Economics) error {
	cutoffs := m.GetCutoffs()
	switch {
	case len(m.GetWasteClasses()) > 0 && m.GetResourceClass() == "":
		return fault.Inputf("the job has classes that are waste, and no column of classes; name it with --resource-class")
	case len(e.GetElements()) == 0 && (m.GetResourceClass() != "" || m.GetRockType() != "" || len(cutoffs) > 0):
		return fault.Inputf("resource classes, rock types and cut-offs need grades; give --grade with its prices and costs")
	case len(cutoffs) > mostCutoffs || !isFinite(cutoffs...) || len(cutoffs) > 0 && slices.Min(cutoffs) < 0:
		return fault.Inputf("the cut-offs are %v; give at most %d grades, each zero or more", cutoffs, mostCutoffs)
	}
	return nil
}

// applyClasses leaves no ore in the blocks of the classes that the job treats as waste.
func (d *Deposit) applyClasses() error {
	m := d.model
	for _, column := range []string{m.GetResourceClass(), m.GetRockType()} {
		if column != "" && len(d.labels(column).Names) > mostNames {
			return fault.Inputf("%s: column %s has %d different entries, too many for classes or rock types; name another column",
				d.Name, column, len(d.labels(column).Names))
		}
	}
	if len(m.GetWasteClasses()) == 0 {
		return nil
	}
	// A misspelt class would leave its blocks as ore, and the value too high.
	known := d.labels(m.GetResourceClass())
	for _, class := range m.GetWasteClasses() {
		if !slices.ContainsFunc(known.Names, func(name string) bool { return blocks.LabelKey(name) == known.KeyFor(class) }) {
			return fault.Inputf("%s: column %s has no class %q to treat as waste; its entries are %s",
				d.Name, m.GetResourceClass(), class, quoted(known.Names))
		}
	}
	kept, _ := d.byLabels(m.GetResourceClass(), func(key string) (float64, bool) {
		if d.isWasteClass(key) {
			return 0, true
		}
		return 1, true
	})
	if d.Terms.OreShare != nil {
		kept = d.combine(kept, d.Terms.OreShare, func(kept, share float64) float64 { return kept * share })
	}
	d.Terms.OreShare = kept
	d.state("Classes treated as waste", "%s", strings.Join(m.GetWasteClasses(), ", "))
	return nil
}

func (r *Model) isWasteClass(name string) bool {
	return slices.ContainsFunc(r.model.GetWasteClasses(), func(class string) bool {
		return r.labels(r.model.GetResourceClass()).KeyFor(class) == blocks.LabelKey(name)
	})
}

// StatedCutoffs is the cut-offs that the job gives for its table of reserves.
func (r *Model) StatedCutoffs() []float64 { return r.model.GetCutoffs() }

// namer gives the entry of each parcel in a column of labels, as a place in the list of names. The last name serves
// for filled cells, and for every parcel if there is no column.
func (r *Model) namer(column string) (names []string, indexOf func(parcel int) int) {
	if column == "" {
		return []string{""}, func(int) int { return 0 }
	}
	labels := r.labels(column)
	for _, name := range labels.Names {
		names = append(names, cmp.Or(name, "blank"))
	}
	return append(names, "fill"), func(parcel int) int {
		if index := labels.Index.At(parcel); !math.IsNaN(index) {
			return int(index)
		}
		return len(labels.Names)
	}
}

// Reserves totals a pit's rock as it lies in the ground, by resource class and rock type, at or above each of some rising
// cut-offs in the first element. The first cut-off must be 0. The deposit must have grades and geometry.
func (d *Deposit) Reserves(ctx context.Context, pit blockmodel.Pit, cutoffs []float64, threads int) ([]*pb.Reserve, error) {
	parts, err := TotalMined(ctx, d.Model, pit, threads, func(parcels iter.Seq[int]) []*pb.Reserve { return d.binned(parcels, cutoffs) })
	if err != nil {
		return nil, err
	}
	groups := parts[0]
	for _, part := range parts[1:] {
		for i, group := range part {
			if groups[i] == nil {
				groups[i] = group
				continue
			}
			addTo(groups[i].GetTonnes(), group.GetTonnes())
			addTo(groups[i].GetMetal(), group.GetMetal())
		}
	}
	groups = slices.DeleteFunc(groups, func(group *pb.Reserve) bool { return group == nil })
	for _, group := range groups {
		sumFromTop(group.GetTonnes(), 1)
		sumFromTop(group.GetMetal(), len(d.Terms.Elements))
	}
	slices.SortStableFunc(groups, func(a, b *pb.Reserve) int {
		return cmp.Or(cmp.Compare(a.GetResourceClass(), b.GetResourceClass()), cmp.Compare(a.GetRockType(), b.GetRockType()))
	})
	return groups, nil
}

// binned totals some parcels between each cut-off and the next. It has a group for every class and rock type, or nil for none.
func (d *Deposit) binned(parcels iter.Seq[int], cutoffs []float64) []*pb.Reserve {
	classes, classOf := d.namer(d.model.GetResourceClass())
	rocks, rockOf := d.namer(d.model.GetRockType())
	elements := d.Terms.Elements
	groups := make([]*pb.Reserve, len(classes)*len(rocks))
	add := func(parcel int, tonnes float64) {
		class, rock := classOf(parcel), rockOf(parcel)
		if groups[class*len(rocks)+rock] == nil {
			groups[class*len(rocks)+rock] = &pb.Reserve{
				ResourceClass: classes[class], RockType: rocks[rock], Waste: d.isWasteClass(classes[class]), Cutoffs: cutoffs,
				Tonnes: make([]float64, len(cutoffs)), Metal: make([]float64, len(cutoffs)*len(elements)),
			}
		}
		group, graded, bin := groups[class*len(rocks)+rock], tonnes, 0
		if d.OreShare != nil {
			graded *= zeroIfMissing(d.OreShare.At(parcel))
		}
		for grade := elements[0].Grade.At(parcel); bin+1 < len(cutoffs) && grade >= cutoffs[bin+1]; {
			bin++
		}
		group.Tonnes[0] += tonnes - graded
		group.Tonnes[bin] += graded
		for e, element := range elements {
			group.Metal[bin*len(elements)+e] += float64(graded * zeroIfMissing(element.Grade.At(parcel)))
		}
	}
	for parcel := range parcels {
		if tonnes := d.Tonnes.At(parcel); tonnes > 0 {
			add(parcel, tonnes)
		}
	}
	return groups
}

func addTo(sums, numbers []float64) {
	for i, number := range numbers {
		sums[i] += number
	}
}

// sumFromTop adds to each bin all those above it. A bin has so many numbers.
func sumFromTop(bins []float64, each int) {
	for i := len(bins) - each - 1; i >= 0; i-- {
		bins[i] += bins[i+each]
	}
}

func zeroIfMissing(x float64) float64 {
	if math.IsNaN(x) {
		return 0
	}
	return x
}
