package deposit

import (
	"context"
	"slices"

	"pitcrew/internal/sys/fileset"
	"pitcrew/pkg/mine/economics"
)

// LoadWhole is [LoadModel] with every column of the file, for a prepared spec that need not say how to value
// the blocks. A column that the spec does not use is read as far as it can be.
func LoadWhole(ctx context.Context, files fileset.Files, spec Spec, threads int) (*Model, error) {
	r := &Model{Name: spec.Model.GetFile(), model: spec.Model, threads: threads}
	if spec.isUPIT() {
		return r, r.loadUPIT(ctx, files, spec.Model)
	}
	file, err := spec.open(ctx, files)
	if err != nil {
		return nil, err
	}
	w := wants{file: file}
	w.rock(spec)
	w.add(&w.Labels, spec.Slopes.GetZoneColumn())
	if spec.canValue() {
		w.study(spec)
	}
	for _, element := range spec.Economics.GetElements() {
		w.add(&w.Numbers, element.GetGrade())
	}
	for column := range file.Columns {
		if file.LooksNumeric(column) {
			w.Optional.Numbers = append(w.Optional.Numbers, column)
		} else {
			w.Optional.Texts = append(w.Optional.Texts, column)
		}
	}
	if w.err != nil {
		return nil, w.err
	}
	if r.Blocks, err = w.file.Read(ctx, w.Wanted, threads); err != nil {
		return nil, err
	}
	return r, r.build(ctx, files, spec)
}

// canValue reports whether a spec names a value column or has whole economics.
func (s Spec) canValue() bool { return s.Economics.GetMiningCost() != nil || s.Model.GetValue() != "" }

// Preview applies as much of a spec as it gives: the slopes, and the economics if they are whole. The deposit
// has no valuation.
func (r *Model) Preview(ctx context.Context, files fileset.Files, spec Spec, threads int) (*Deposit, error) {
	if spec.canValue() {
		return r.apply(ctx, files, spec, threads)
	}
	d := &Deposit{Model: r, Terms: &economics.Terms{}, Warnings: slices.Clone(r.Warnings), Conventions: slices.Clone(r.Conventions)}
	if !r.HasGeometry() {
		return d, nil
	}
	return d, d.applySlopes(ctx, files, spec.Slopes, threads)
}

// Arcs counts the arcs of a model without geometry.
func (r *Model) Arcs() int { return len(r.arcs.Needs) }
