package study

import (
	"context"
	"iter"
	"math"
	"slices"

	"pitcrew/internal/deposit"
	"pitcrew/internal/deposit/pitreport"
	"pitcrew/internal/format/pitcode"
	"pitcrew/internal/report/svg"
	"pitcrew/pkg/mine/blockmodel"
	pb "pitcrew/proto/pitcrew/v1"
)

// Scenery records the ground. Blocks without geometry have none.
func Scenery(d *deposit.Deposit) *pb.Scenery {
	if !d.HasGeometry() {
		return nil
	}
	g, f := d.Grid, d.Blocks.Frame
	return &pb.Scenery{
		Cells: []int32{int32(g.NX), int32(g.NY), int32(g.NZ)}, Origin: []float64{f.Origin.X, f.Origin.Y, f.Origin.Z},
		Size: []float64{f.Size.X, f.Size.Y, f.Size.Z}, Azimuth: f.Azimuth, Air: pitcode.Pack(d.Air()),
	}
}

// DescribeFinalPit adds to a measurement the reserves of its final pit, which may be nil, and what its pictures need.
func DescribeFinalPit(ctx context.Context, measured *pb.PitSurvey, d *deposit.Deposit, pit blockmodel.Pit, threads int) (err error) {
	s := Scenery(d)
	measured.Scenery = s
	if s == nil || pit == nil || len(d.Products) == 0 {
		return nil
	}
	s.GradeTonnage = make([]*pb.GradeTonnage, len(d.Products))
	for e := range d.Products {
		if s.GradeTonnage[e], err = gradeTonnage(ctx, d, pit, d.Terms.Elements[e].Grade, threads); err != nil {
			return err
		}
	}
	measured.Reserves, err = d.Reserves(ctx, pit, reserveCutoffs(d, s.GetGradeTonnage()[0]), threads)
	return err
}

// reserveCutoffs is 0 and the job's own cut-offs. If it has none, they are round grades up to that of the richest
// twentieth of the graded rock, and the first element's economic cut-off if it has just one.
func reserveCutoffs(d *deposit.Deposit, curve *pb.GradeTonnage) []float64 {
	const richest, mostSteps = 0.05, 10
	cutoffs := append([]float64{0}, d.StatedCutoffs()...)
	if tonnes := curve.GetTonnes(); len(cutoffs) == 1 && len(tonnes) > 1 {
		top := 1
		for top+1 < len(tonnes) && tonnes[top] > richest*tonnes[1] {
			top++
		}
		grades := svg.Scale{High: curve.GetCutoffs()[top], To: mostSteps}
		for _, tick := range grades.Ticks(grades.Step(1)) {
			cutoffs = append(cutoffs, pitreport.Tidy(tick.Value))
		}
		if len(d.Cutoffs) == 1 && len(d.Products) == 1 {
			cutoffs = append(cutoffs, d.Cutoffs[0].GetGrade())
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(cutoffs)))
}

// gradeBins sorts rock by the leading bits of its grade, which gives 16 bins to each doubling. So one
// pass is enough for grades of any size, and the totals above each bin's edge are exact.
type gradeBins [1 << (63 - binShift)]struct{ tonnes, metal float64 }

const binShift = 48

func gradeTonnage(
	ctx context.Context, d *deposit.Deposit, pit blockmodel.Pit, grades *blockmodel.Attribute, threads int,
) (*pb.GradeTonnage, error) {
	parts, err := deposit.TotalMined(ctx, d.Model, pit, threads, func(parcels iter.Seq[int]) *gradeBins {
		bins := new(gradeBins)
		for parcel := range parcels {
			tonnes := d.Tonnes.At(parcel)
			if d.Terms.OreShare != nil {
				tonnes *= d.Terms.OreShare.At(parcel)
			}
			bins.add(grades.At(parcel), tonnes)
		}
		return bins
	})
	if err != nil {
		return nil, err
	}
	for _, part := range parts[1:] {
		for i, bin := range part {
			parts[0][i].tonnes += bin.tonnes
			parts[0][i].metal += bin.metal
		}
	}
	return parts[0].curve(), nil
}

func (bins *gradeBins) add(grade, tonnes float64) {
	if !(grade > 0) { // a missing grade is barren
		grade = 0
	}
	if tonnes > 0 {
		bin := &bins[math.Float64bits(grade)>>binShift]
		bin.tonnes, bin.metal = bin.tonnes+tonnes, bin.metal+float64(tonnes*grade)
	}
}

// curve leaves out the richest cut-offs, where a few outliers would stretch it, and all but zero of
// those too low to tell apart. It is empty if there is no metal.
func (bins *gradeBins) curve() *pb.GradeTonnage {
	const leastShare, mostPoints = 0.002, 6 * 16
	var total, tonnes, metal float64
	for i := 1; i < len(bins); i++ {
		total += bins[i].tonnes
	}
	curve := &pb.GradeTonnage{}
	for i := len(bins) - 1; i >= 0 && total > 0; i-- {
		tonnes, metal = tonnes+bins[i].tonnes, metal+bins[i].metal
		if i == 0 || tonnes >= leastShare*total && len(curve.GetCutoffs()) < mostPoints {
			curve.Cutoffs = slices.Insert(curve.Cutoffs, 0, math.Float64frombits(uint64(i)<<binShift))
			curve.Tonnes, curve.Grades = slices.Insert(curve.Tonnes, 0, tonnes), slices.Insert(curve.Grades, 0, metal/tonnes)
		}
	}
	return curve
}
