package main

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/spf13/pflag"
	"google.golang.org/protobuf/proto"
)

// unlessEmpty is nil for a message that no flag has filled in.
func unlessEmpty[M proto.Message](message M) (kept M) {
	if proto.Size(message) > 0 {
		return message
	}
	return kept
}

func parseNumber(text string) (float64, error) {
	number, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || math.IsNaN(number) {
		return 0, fmt.Errorf("%q is not a number; write it with a decimal point and no unit", text)
	}
	return number, nil
}

// optional is a flag for a number that stays nil unless it is given.
type optional[T float64 | int32] struct{ target **T }

func optionalFlag[T float64 | int32](flags *pflag.FlagSet, target **T, name, usage string) {
	flags.Var(optional[T]{target}, name, usage)
}

func (o optional[T]) Set(text string) error {
	number, err := parseNumber(text)
	if err != nil {
		return err
	}
	if float64(T(number)) != number {
		return errors.New("give a whole number, under two billion")
	}
	*o.target = new(T(number))
	return nil
}

func (optional[T]) String() string { return "" }

func (optional[T]) Type() string {
	if T(1)/2 == 0 {
		return "int"
	}
	return "number"
}

// shareFlag takes a fraction or a percentage.
func shareFlag(flags *pflag.FlagSet, name, usage string, set func(float64)) {
	flags.Func(name, usage, func(text string) error {
		digits, percent := strings.CutSuffix(text, "%")
		share, err := parseNumber(digits)
		if percent {
			share /= 100
		}
		set(share)
		return err
	})
}

func numbersFlag(flags *pflag.FlagSet, field *[]float64, name, usage string) {
	flags.Func(name, usage, func(text string) error {
		for part := range strings.SplitSeq(text, ",") {
			number, err := parseNumber(part)
			if err != nil {
				return err
			}
			*field = append(*field, number)
		}
		return nil
	})
}

// choiceFlag sets an enum whose values from 1 on have the given names.
func choiceFlag[E ~int32](flags *pflag.FlagSet, field *E, name, usage string, choices ...string) {
	flags.Func(name, usage+": `"+strings.Join(choices, "|")+"`", func(text string) error {
		for i, choice := range choices {
			if strings.EqualFold(text, choice) {
				*field = E(i + 1)
				return nil
			}
		}
		return errors.New("choose from " + strings.Join(choices, ", "))
	})
}
