package deposit

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"pitcrew/internal/fault"
	"pitcrew/internal/format/blocks"
	"pitcrew/internal/format/input"
	"pitcrew/internal/format/table"
	"pitcrew/internal/sys/fileset"
	"pitcrew/internal/sys/memory"
	"pitcrew/internal/sys/parallel"
	"pitcrew/pkg/mine/blockmodel"
	"pitcrew/pkg/mine/slope"
	pb "pitcrew/proto/pitcrew/v1"
)

// Model is a block model that has been cut, filled and weighed, before any economics or slopes. Scenarios share one.
type Model struct {
	// Name is the model's file.
	Name string
	Grid blockmodel.Grid
	// Blocks is nil for a MineLib .upit.
	Blocks *blocks.Model
	// TonnesFrom says where tonnes come from, and is "" if there are none.
	TonnesFrom string
	Warnings   []string
	// Conventions says how the file was read, where that moves the value.
	Conventions []*pb.Convention

	// Tonnes holds each parcel's mass. It is nil if the model has none.
	Tonnes *blockmodel.Attribute
	// OreShare is the fraction of each parcel that carries its grades. It is nil if that is the whole.
	OreShare *blockmodel.Attribute
	// ListedValues holds the values of a MineLib .upit.
	ListedValues *blockmodel.Attribute

	weighing
	model    *pb.Model
	threads  int // for passes over all its parcels or columns
	arcs     *slope.Arcs
	excluded blockmodel.Pit // how deep each column can go before it meets an excluded block
}

// LoadModel reads the columns that a prepared spec needs.
func LoadModel(ctx context.Context, files fileset.Files, spec Spec, threads int) (*Model, error) {
	if spec.isUPIT() {
		r := &Model{Name: spec.Model.GetFile(), model: spec.Model}
		return r, r.loadUPIT(ctx, files, spec.Model)
	}
	file, err := spec.open(ctx, files)
	if err != nil {
		return nil, err
	}
	wanted, err := spec.wanted(file)
	if err != nil {
		return nil, err
	}
	rows, err := file.Read(ctx, wanted, threads)
	if err != nil {
		return nil, err
	}
	return spec.modelOf(ctx, files, rows, threads)
}

// wanted lists the columns of a file that the spec needs.
func (s Spec) wanted(file *blocks.File) (blocks.Wanted, error) {
	w := wants{file: file}
	w.rock(s)
	w.study(s)
	for _, name := range s.MoreNumbers {
		w.add(&w.Numbers, name)
	}
	for _, pattern := range s.Simulated {
		names, err := file.Matching(pattern)
		w.err = cmp.Or(w.err, err)
		for _, name := range names {
			w.add(&w.Numbers, name)
		}
	}
	for _, name := range s.MoreLabels {
		w.add(&w.Labels, name)
	}
	return w.Wanted, w.err
}

// modelOf makes the model of a file's rows, which it changes.
func (s Spec) modelOf(ctx context.Context, files fileset.Files, rows *blocks.Model, threads int) (*Model, error) {
	r := &Model{Name: s.Model.GetFile(), Blocks: rows, model: s.Model, threads: threads}
	if err := memory.Reserve(ctx, memory.Peak(rows.Bytes()+int64(rows.Parcels())*s.shapingBytes())); err != nil {
		return nil, err
	}
	return r, r.build(ctx, files, s)
}

// shapingBytes is about what building a model adds for each parcel.
func (s Spec) shapingBytes() int64 {
	bytes := int64(2) // its tonnes
	if s.Model.GetTopography() != "" || s.Model.GetFill() > pb.Fill_FILL_NONE {
		bytes += 8
	}
	if s.Model.GetReblock() != "" {
		bytes += 12
	}
	return bytes
}

// Reopen opens the model's file again, to scan its rows.
func (r *Model) Reopen(ctx context.Context, files fileset.Files) (*table.Source, error) {
	file, err := Spec{Model: r.model}.open(ctx, files)
	if err != nil {
		return nil, err
	}
	return file.Source, nil
}

func (s Spec) open(ctx context.Context, files fileset.Files) (*blocks.File, error) {
	options, err := s.fileOptions()
	if err != nil {
		return nil, err
	}
	return blocks.Open(ctx, input.Named(files, s.Model.GetFile()), options)
}

func (r *Model) build(ctx context.Context, files fileset.Files, spec Spec) (err error) {
	m := spec.Model
	if err := r.findLength(m); err != nil {
		return err
	}
	if m.GetPrecedence() == "" {
		err = r.shape(ctx, files, spec)
	}
	r.Grid, r.Warnings = r.Blocks.Grid, slices.Concat(r.Blocks.Warnings, r.Warnings)
	if m.GetPrecedence() != "" {
		err = cmp.Or(r.checkIDs(), r.loadArcs(ctx, files, m))
	}
	if err != nil {
		return err
	}
	if r.Blocks.Sheet != "" {
		r.state("Sheet", "%s", r.Blocks.Sheet)
	}
	if err := r.weigh(spec); err != nil {
		return err
	}
	return r.findOreShare(m)
}

// checkIDs makes sure that rows are in the order that a .prec file numbers them in.
func (r *Model) checkIDs() error {
	if column, ok := r.Blocks.Find("id"); ok {
		ids := r.Blocks.Numbers(column)
		if misplaced := r.Blocks.Rows(func(parcel int) bool { return ids.At(parcel) != float64(parcel) }); misplaced.Count > 0 {
			return fault.Inputf("%s has %v out of the order that arcs count them in; sort the rows by id, from 0", r.Name, misplaced)
		}
	}
	return nil
}

// Bytes is about how much memory the model holds.
func (r *Model) Bytes() int64 {
	var size int64
	if r.arcs != nil {
		size = 4 * int64(len(r.arcs.First)+cap(r.arcs.Needs))
	}
	if r.Blocks == nil {
		return size + r.ListedValues.Bytes()
	}
	if r.Tonnes != nil {
		size += r.Tonnes.Bytes()
	}
	return size + r.Blocks.Bytes()
}

// HasGeometry reports whether the blocks have places, which those related by a .prec file do not.
func (r *Model) HasGeometry() bool { return r.arcs == nil }

func (r *Model) warnf(format string, args ...any) {
	r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
}

// wants collects the columns that specs name, and the first that the file lacks.
type wants struct {
	file *blocks.File
	blocks.Wanted
	err error
}

func (w *wants) add(list *[]int, name string) {
	if name == "" || w.err != nil {
		return
	}
	var column int
	if column, w.err = w.file.Require(name); w.err == nil {
		*list = append(*list, column)
	}
}

func (w *wants) parameter(f *pb.Figure) {
	if len(f.GetTable()) > 0 {
		w.add(&w.Labels, f.GetColumn())
	} else {
		w.add(&w.Numbers, f.GetColumn())
	}
}

func (w *wants) rock(s Spec) {
	m, h := s.Model, &w.file.Header
	tonnes, density := weightSource(h, m)
	w.add(&w.Numbers, tonnes)
	w.parameter(density)
	if tonnes != "" && needsVolumes(h, s) {
		w.add(&w.Numbers, usualDensity.choose(h, ""))
	}
	if density != nil || needsVolumes(h, s) {
		w.add(&w.Numbers, usualVolume.choose(h, m.GetVolume()))
	}
	w.add(&w.Numbers, orePercentColumn(h, m))
	w.add(&w.Labels, m.GetExclude().GetColumn())
	if _, ok := w.file.Find("id"); ok && m.GetPrecedence() != "" {
		w.add(&w.Numbers, "id")
	}
}

func (w *wants) study(s Spec) {
	w.add(&w.Labels, s.Slopes.GetZoneColumn())
	if isEmpty(s.Economics) {
		name := ValueColumn(&w.file.Header, s.Model)
		w.add(&w.Numbers, name)
		if name == "" && w.err == nil {
			w.err = fault.Inputf("%s has no column that is plainly a value, only %s; name one with --value, "+
				"or give --grade, --price, --mining-cost and --processing-cost", w.file.Name, w.file.ColumnList())
		}
		return
	}
	w.add(&w.Labels, s.Model.GetResourceClass())
	w.add(&w.Labels, s.Model.GetRockType())
	for _, element := range s.Economics.GetElements() {
		w.add(&w.Numbers, element.GetGrade())
		if w.err != nil {
			return
		}
		if role := w.file.Role(w.Numbers[len(w.Numbers)-1]); role != "" {
			w.err = fault.Inputf("%s: column %s is the blocks' %s, and not a grade; its columns are %s",
				w.file.Name, element.GetGrade(), role, w.file.ColumnList())
		}
	}
	for _, p := range parametersOf(s.Economics) {
		w.parameter(p.Figure)
	}
}

// column is a column that was wanted as numbers.
func (r *Model) column(name string) *blockmodel.Attribute {
	column, _ := r.Blocks.Find(name)
	return r.Blocks.Numbers(column)
}

func (r *Model) labels(name string) *blocks.Labels {
	column, _ := r.Blocks.Find(name)
	return r.Blocks.Labels(column)
}

// missingIfNegative treats a negative number, such as -99 or -1e30, as missing.
func missingIfNegative(number float64) float64 {
	if number < 0 {
		return math.NaN()
	}
	return number
}

// missingRows finds the rows that lack an attribute.
func (r *Model) missingRows(a *blockmodel.Attribute) blocks.Finding {
	if !r.anyMissing(a, r.Blocks.IsListed) {
		return blocks.Finding{}
	}
	return r.Blocks.Rows(func(parcel int) bool { return math.IsNaN(a.At(parcel)) })
}

// spanParcels is how many parcels a thread takes at a time.
const spanParcels = 1 << 18

// anyMissing reports whether an attribute is missing for any parcel that matters. It asks that from several goroutines.
func (r *Model) anyMissing(a *blockmodel.Attribute, matters func(parcel int) bool) bool {
	return slices.Contains(parallel.Spans(r.threads, r.Blocks.Parcels(), spanParcels, func(from, to int) bool {
		var run [256]float64
		for first := from; first < to; first += len(run) {
			part := run[:min(len(run), to-first)]
			a.Read(part, first)
			for i, number := range part {
				if math.IsNaN(number) && matters(first+i) {
					return true
				}
			}
		}
		return false
	}), true)
}
