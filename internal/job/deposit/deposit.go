package deposit

import (
	"context"
	"fmt"
	"slices"

	"pitcrew/internal/fault"
	"pitcrew/internal/format/input"
	"pitcrew/internal/format/minelib"
	"pitcrew/internal/job"
	"pitcrew/pkg/mine/blockmodel"
	"pitcrew/pkg/mine/economics"
	"pitcrew/pkg/mine/slope"
	pb "pitcrew/proto/pitcrew/v1"
)

// Deposit is a model with its economics and slopes. It does not change, and is safe for concurrent use.
type Deposit struct {
	*Rock
	Precedence *slope.Precedence
	Terms      *economics.Terms
	// Warnings holds the rock's, and those about economics and slopes.
	Warnings []string

	products  []*pb.Product
	processes []string
	cutoffs   []*pb.Cutoff
	slopes    []*pb.AchievedSlope // by pattern
}

// Load reads the deposit of a prepared spec.
func Load(ctx context.Context, files job.Files, spec Spec, threads int) (*Deposit, error) {
	rock, err := LoadRock(ctx, files, spec, threads)
	if err != nil {
		return nil, err
	}
	return rock.Deposit(ctx, spec)
}

// Cached is [Load] through the environment's cache.
func Cached(ctx context.Context, env job.Env, spec Spec) (*Deposit, error) {
	return job.Cached(ctx, env, func() (*Deposit, int64, error) {
		d, err := Load(ctx, env.Files, spec, env.LoadThreads)
		if err != nil {
			return nil, 0, err
		}
		return d, d.Bytes() + int64(len(d.Precedence.Zones)), nil
	}, spec.Model, spec.Economics, spec.Slopes)
}

// Deposit applies the economics and slopes of the spec that the rock was loaded for, or of a variant.
func (r *Rock) Deposit(ctx context.Context, spec Spec) (*Deposit, error) {
	d := &Deposit{Rock: r, Warnings: slices.Clone(r.Warnings), Terms: &economics.Terms{Grid: r.Grid, Tonnes: r.tonnes}}
	if r.arcs != nil {
		d.Precedence = slope.Explicit(r.arcs)
	} else if err := d.applySlopes(spec.Slopes); err != nil {
		return nil, err
	}
	if r.Blocks == nil {
		d.Terms.Value = r.values
		return d, nil
	}
	d.Terms.First, d.Terms.Listed = r.Blocks.First, r.Blocks.Listed
	var err error
	if isEmpty(spec.Economics) {
		err = d.applyValues(spec.Model)
	} else {
		err = d.applyEconomics(spec.Economics)
	}
	if err == nil && r.excluded != nil {
		d.Terms.Limit, err = d.Precedence.Avoiding(ctx, r.excluded)
	}
	return d, err
}

// Valuation values the deposit at revenue factors up to the highest.
func (d *Deposit) Valuation(ctx context.Context, highest float64, threads int) (*economics.Valuation, error) {
	v, err := economics.NewValuation(ctx, d.Terms, highest, threads)
	if err != nil && ctx.Err() == nil {
		return nil, fault.Inputf("%s: %v", d.Name, err)
	}
	return v, err
}

// factorMeaning says what a revenue factor scales.
func (d *Deposit) factorMeaning() string {
	if d.Terms.Value != nil {
		return "positive block values"
	}
	return "the price net of selling cost"
}

func (d *Deposit) warnf(format string, args ...any) {
	if warning := fmt.Sprintf(format, args...); !slices.Contains(d.Warnings, warning) {
		d.Warnings = append(d.Warnings, warning)
	}
}

func (r *Rock) loadUPIT(ctx context.Context, files job.Files, m *pb.Model) error {
	values, err := minelib.ReadValues(ctx, input.Named(files, m.GetFile()))
	if err != nil {
		return err
	}
	r.Grid, r.values = blockmodel.Grid{NX: len(values), NY: 1, NZ: 1}, blockmodel.Listed(values...)
	return r.loadArcs(ctx, files, m)
}

func (r *Rock) loadArcs(ctx context.Context, files job.Files, m *pb.Model) error {
	arcs, warnings, err := ReadArcs(ctx, files, m, r.Grid.NX)
	r.arcs, r.Warnings = arcs, append(r.Warnings, warnings...)
	return err
}

// ReadArcs reads the .prec file of a model that has the given number of blocks.
func ReadArcs(ctx context.Context, files job.Files, m *pb.Model, blocks int) (arcs *slope.Arcs, warnings []string, err error) {
	arcs, absent, err := minelib.ReadArcs(ctx, input.Named(files, m.GetPrecedence()), blocks)
	if absent > 0 {
		warnings = append(warnings, fmt.Sprintf("%s has no line for %d of the %d blocks, which therefore need no other mined first; check that it is whole",
			m.GetPrecedence(), absent, blocks))
	}
	return arcs, warnings, err
}
