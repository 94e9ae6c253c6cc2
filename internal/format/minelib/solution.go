package minelib

import (
	"context"
	"io"
	"strconv"

	"pitcrew/internal/format/input"
	"pitcrew/pkg/mine/schedule"
)

// ReadSchedule reads a .sol file, whose lines are "block destination period fraction", for a problem
// with the given counts. Whether the fractions add up is for a check to say.
func ReadSchedule(ctx context.Context, file input.File, blocks, destinations, periods int) (schedule.Schedule, error) {
	const largestFraction = 1.00001 // published files round up
	var portions schedule.Schedule
	err := eachLine(ctx, file, func(l *line) error {
		f := fields{line: l}
		portion := schedule.Portion{
			Block: f.index("the block", blocks), Destination: f.index("the destination", destinations),
			Period: f.index("the period", periods), Fraction: f.amount(),
		}
		switch {
		case f.err != nil:
			return f.err
		case f.short || l.more():
			return l.errorf("the line does not have four fields; give the block, destination, period and fraction")
		case portion.Fraction < 0 || portion.Fraction > largestFraction:
			return l.errorf("the fraction is %v; give one from 0 to 1", portion.Fraction)
		}
		portions = append(portions, portion)
		return nil
	})
	return portions, err
}

// WriteSchedule writes a .sol file. Fractions keep every digit, so that limits hold when it is read back.
func WriteSchedule(w io.Writer, portions schedule.Schedule) error {
	var text []byte
	for _, portion := range portions {
		text = text[:0]
		for _, number := range [...]int{portion.Block, portion.Destination, portion.Period} {
			text = append(strconv.AppendInt(text, int64(number), 10), ' ')
		}
		text = append(strconv.AppendFloat(text, portion.Fraction, 'f', -1, 64), '\n')
		if _, err := w.Write(text); err != nil {
			return err
		}
	}
	return nil
}
