package deposit

import (
	"maps"
	"slices"
	"strings"

	"pitcrew/internal/fault"
)

const (
	gramsPerTonne = 1e6
	gramsPerPound = 453.59237
	gramsPerOunce = 31.1034768 // troy
)

// gradeUnits holds the grams of metal in a tonne at a grade of 1.
var gradeUnits = map[string]float64{
	"%": gramsPerTonne / 100, "g/t": 1, "ppm": 1, "ppb": 1e-3, "kg/t": 1e3,
	"oz/t": gramsPerOunce, "lb/t": gramsPerPound, "fraction": gramsPerTonne,
}

// massUnits holds the grams in each unit that a price may be for.
var massUnits = map[string]float64{"t": gramsPerTonne, "kg": 1e3, "lb": gramsPerPound, "oz": gramsPerOunce, "g": 1}

var unitAliases = map[string]string{
	"percent": "%", "pct": "%", "gpt": "g/t", "opt": "oz/t", "oz/ton": "oz/t",
	"tonne": "t", "ton": "t", "ozt": "oz", "lbs": "lb",
}

// unitIn returns the usual spelling of a unit.
func unitIn(units map[string]float64, what, name string) (string, error) {
	unit := strings.ToLower(strings.TrimSpace(name))
	if alias, ok := unitAliases[unit]; ok {
		unit = alias
	}
	if _, ok := units[unit]; !ok {
		return "", fault.Inputf("%s %q is unknown; choose from %s", what, name, strings.Join(slices.Sorted(maps.Keys(units)), ", "))
	}
	return unit, nil
}
