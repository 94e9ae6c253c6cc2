package deposit

import (
	"math"
	"strconv"
	"strings"

	"pitcrew/internal/sys/parallel"
	"pitcrew/pkg/mine/blockmodel"
)

// numberRange describes the numbers of an attribute that are above zero. All are 0 if there are none.
type numberRange struct {
	most float64
	// least is the lowest number below zero, or 0.
	least float64
	// typical is their geometric mean, to within a tenth, which a few codes such as 9999 hardly move.
	typical float64
	// hasMissing counts only the parcels that have a row.
	hasZero, hasMissing bool
}

func (r *Model) rangeOf(a *blockmodel.Attribute) numberRange {
	if number, same := a.Constant(); same {
		return numberRange{most: number, typical: number, hasZero: number == 0, hasMissing: math.IsNaN(number)}
	}
	var all spanRange
	spans := parallel.Spans(r.threads, r.Blocks.Parcels(), spanParcels, func(from, to int) spanRange { return r.rangeIn(a, from, to) })
	for _, s := range spans {
		all.most, all.least, all.logs, all.count = max(all.most, s.most), min(all.least, s.least), all.logs+s.logs, all.count+s.count
		all.hasZero, all.hasMissing = all.hasZero || s.hasZero, all.hasMissing || s.hasMissing
	}
	if all.count > 0 {
		all.typical = math.Float64frombits(all.logs / all.count << lowBits)
	}
	return all.numberRange
}

// The bits of a float64 above these grow almost as its logarithm does, and cost nothing to take.
const lowBits = 44

// spanRange is the range of some parcels. In place of the typical number, it has the sum and count of their high bits.
type spanRange struct {
	numberRange
	logs, count uint64
}

func (r *Model) rangeIn(a *blockmodel.Attribute, from, to int) spanRange {
	var found numberRange
	var run [256]float64
	var logs, count uint64
	for first := from; first < to; first += len(run) {
		part := run[:min(len(run), to-first)]
		a.Read(part, first)
		for i, number := range part {
			switch {
			case number > 0:
				logs, count = logs+math.Float64bits(number)>>lowBits, count+1
				if number > found.most {
					found.most = number
				}
			case number == 0:
				found.hasZero = true
			case number < 0:
				found.least = min(found.least, number)
			case r.Blocks.IsListed(first + i):
				found.hasMissing = true
			}
		}
	}
	return spanRange{found, logs, count}
}

// IsCode reports whether a number, without its sign, is one that programs write for a missing entry: two or more nines with
// any decimals, as in 99 and 999.25, or an extreme of floating point.
func IsCode(size float64) bool {
	whole := strconv.FormatFloat(math.Trunc(size), 'f', 0, 64)
	return size >= 1e20 || len(whole) > 1 && strings.Trim(whole, "9") == ""
}

// isHighCode reports whether an attribute's largest number is a code such as 999, which stands far above the rest.
func (r *Model) isHighCode(a *blockmodel.Attribute, largest float64) bool {
	if !IsCode(largest) {
		return false
	}
	rest := r.rangeOf(a.Map(func(number float64) float64 { return math.Mod(number, largest) })).most
	return rest > 0 && rest < largest/5
}
