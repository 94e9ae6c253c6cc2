package deposit

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"pitcrew/internal/format/blocks"
	"pitcrew/pkg/mine/blockmodel"
	"pitcrew/pkg/mine/economics"
	pb "pitcrew/proto/pitcrew/v1"
)

// datamineAbsent, negated, is what Datamine writes for a missing number.
const datamineAbsent = 1e30

// Survey measures nested pits, found at the given factors.
func (v Valued) Survey(ctx context.Context, pits blockmodel.Shells, factors []float64, threads int) (*pb.PitSurvey, error) {
	tally, err := v.Tally(ctx, pits, factors, threads)
	if err != nil {
		return nil, err
	}
	survey := v.survey(tally)
	if edges := v.edgesTouched(pits[len(pits)-1]); edges != "" {
		survey.Warnings = append(survey.Warnings, "the pit "+edges)
	}
	return survey, nil
}

func (v Valued) survey(tally *economics.Tally) *pb.PitSurvey {
	survey := &pb.PitSurvey{
		FactorMeaning: v.factorMeaning(), Warnings: slices.Clone(v.Warnings), TonnesFrom: v.TonnesFrom,
		Products: v.products, Processes: v.processes, Cutoffs: v.cutoffs, Slopes: v.slopes,
	}
	if v.HasGeometry() {
		if survey.Grid = v.Grid.String(); v.Blocks.Sized {
			survey.BlockSize = blocks.FormatSize(v.Blocks.Frame.Size)
		}
	}
	for i, pit := range tally.Pits {
		totals := &pb.PitTotals{
			Blocks: int64(pit.Blocks), Tonnes: pit.Tonnes, Ore: pit.Ore, Value: pit.Value, ValueAtFactor: tally.ValueAtFactor[i], Feed: pit.Processed,
		}
		for e, product := range v.products {
			totals.Metal = append(totals.Metal, pit.Metal[e]*product.GetMetalPerGrade())
			totals.Recovered = append(totals.Recovered, pit.Recovered[e]*product.GetMetalPerGrade())
		}
		survey.Pits = append(survey.Pits, totals)
	}
	if v.WorstLoss() == datamineAbsent {
		survey.Warnings = append(survey.Warnings, "blocks worth -1e30 are taken as never to be mined; if that marks a missing value, give --missing=-1e30 and --fill-value")
	}
	if !v.HasOre() {
		advice := "no value is above zero"
		if v.Terms.Value == nil {
			advice = "check the grade's unit, and that the price is for a tonne of metal unless it gives a unit, as in 3.80/lb"
		}
		survey.Warnings = append(survey.Warnings, "no block is ore, so there is no pit: "+advice)
	}
	return survey
}

// air is the depth of the air over a column. A model that lists every cell writes air as a value of 0.
func (d *Deposit) air(column int) uint16 {
	depth := d.airAbove(column)
	if b := d.Blocks; d.Terms.Value != nil && b.First == nil {
		for cell := column + (b.Grid.NZ-1-int(depth))*b.Grid.Columns(); cell >= 0 && d.Terms.Value.At(cell) == 0; cell -= b.Grid.Columns() {
			if d.tonnes != nil && d.tonnes.At(cell) > 0 {
				break
			}
			depth++
		}
	}
	return depth
}

// Air is the depth of the air over each column.
func (d *Deposit) Air() blockmodel.Pit {
	air := d.Grid.EmptyPit()
	for column := range air {
		air[column] = d.air(column)
	}
	return air
}

// edgesTouched completes a warning about a pit that mines rock at the model's limits, or is "".
func (d *Deposit) edgesTouched(pit blockmodel.Pit) string {
	if !d.HasGeometry() {
		return ""
	}
	g := d.Grid
	var touched, advice []string
	for _, side := range []struct {
		name                  string
		across, first, n, gap int
	}{
		{"west", g.NX, 0, g.NY, g.NX}, {"east", g.NX, g.NX - 1, g.NY, g.NX},
		{"south", g.NY, 0, g.NX, 1}, {"north", g.NY, g.Columns() - g.NX, g.NX, 1},
	} {
		for i := 0; i < side.n && side.across > 1; i++ {
			if column := side.first + i*side.gap; pit[column] > 0 && pit[column] > d.air(column) {
				touched = append(touched, side.name+" side")
				break
			}
		}
	}
	if touched != nil {
		advice = append(advice, "waste beyond a side is not counted")
	}
	for column, depth := range pit {
		if int(depth) == g.NZ && g.NZ > 1 && depth > d.air(column) {
			touched, advice = append(touched, "floor"), append(advice, "there may be ore below")
			break
		}
	}
	if touched == nil {
		return ""
	}
	return fmt.Sprintf("touches the model's %s: %s; extend the model", strings.Join(touched, ", "), strings.Join(advice, ", and "))
}
