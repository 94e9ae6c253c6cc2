// Package unit reads units of measurement as people write them in the headings of tables, and gives
// the factors that convert them.
//
// [Parse] reads a text that is only a unit. [InHeading] finds one beside a column's name.
package unit

import (
	"math"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// Kind is what a unit measures. Each kind has a base unit, in which [Unit.Size] is given.
type Kind int

const (
	// None is the kind of the zero Unit, which says that nothing is stated.
	None Kind = iota
	// Unknown is the kind of a text that stands where a unit belongs, and cannot be read as one.
	Unknown
	// Length has the base unit m.
	Length
	// Volume has the base unit m³.
	Volume
	// Mass has the metric tonne as its base unit.
	Mass
	// Ratio is a part of a whole, such as a grade. Its base unit is the fraction: 1 is the whole.
	Ratio
	// MassPerVolume is a density, or a grade by volume. Its base unit is t/m³.
	MassPerVolume
	// VolumePerMass is a tonnage factor. Its base unit is m³/t.
	VolumePerMass
	// Money has one unit of any currency as its base unit. Currencies are not converted.
	Money
	// MoneyPerMass has the base unit $/t.
	MoneyPerMass
	// MoneyPerVolume has the base unit $/m³.
	MoneyPerVolume
	// Angle has the degree as its base unit.
	Angle
)

// Unit is a unit of measurement.
type Unit struct {
	// Name is its usual spelling, such as "g/t". [Parse] reads it back.
	Name string
	Kind Kind
	// Size is how many of its kind's base unit it holds.
	Size float64
	// tons is the power of a ton that may be metric or short: 1 in "tons", and -1 in "oz/t".
	tons int
}

// Units that callers need by name.
var (
	Metre    = Unit{Name: "m", Kind: Length, Size: 1}
	Foot     = Unit{Name: "ft", Kind: Length, Size: metresPerFoot}
	Tonne    = Unit{Name: "t", Kind: Mass, Size: 1}
	Percent  = Unit{Name: "%", Kind: Ratio, Size: 0.01}
	Fraction = Unit{Name: "fraction", Kind: Ratio, Size: 1}
)

// Named is a unit that the program itself names. It panics if there is none of that name.
func Named(name string) Unit {
	u, ok := Parse(name)
	if !ok {
		panic("unit: no unit is called " + name)
	}
	return u
}

// In is the factor that turns a number in this unit into one in another of the same kind.
func (u Unit) In(other Unit) float64 { return Round(u.Size / other.Size) }

// Round removes from a factor the error of the arithmetic that made it, so that 1000 is exactly 1000.
func Round(factor float64) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(factor, 'e', 14, 64), 64)
	return rounded
}

// Same reports whether two units differ only in spelling, as g/t and ppm do.
func (u Unit) Same(other Unit) bool {
	return u.Kind == other.Kind && math.Abs(u.Size-other.Size) <= 1e-12*u.Size
}

// WithShortTons is the unit as a table in short tons means it. Only a unit that leaves its ton open
// changes, such as "tons" or "oz/t"; elsewhere that ton is metric.
func (u Unit) WithShortTons() Unit {
	switch u.tons {
	case 1:
		return Unit{Name: shortened(u.Name), Kind: u.Kind, Size: u.Size * tonnesPerShortTon}
	case -1:
		return Unit{Name: shortened(u.Name), Kind: u.Kind, Size: u.Size / tonnesPerShortTon}
	}
	return u
}

var openTon = pattern(`\b(k?)t(on)?\b`)

func shortened(name string) string { return openTon().ReplaceAllString(name, "${1}st") }

// Counting reads a bare multiple, such as "'000", as so many tonnes or so much money, according to the kind. It returns
// any other unit as it is.
func (u Unit) Counting(kind Kind) Unit {
	if u.Kind != Unknown {
		return u
	}
	names := map[Kind]map[float64]string{Mass: {1e3: "kt", 1e6: "Mt"}, Money: {1e3: "k$", 1e6: "M$"}}
	if name, ok := names[kind][multipleOf(u.Name)]; ok {
		return Named(name)
	}
	return u
}

// HasOpenTon reports whether a unit leaves it open if its ton is metric or short.
func (u Unit) HasOpenTon() bool { return u.tons != 0 }

// HasShortTons reports whether a unit names the short ton.
func (u Unit) HasShortTons() bool {
	above, below, _ := strings.Cut(u.Name, "/")
	return u.Kind != Unknown && (above == "st" || above == "kst" || below == "st")
}

// Length is the unit of length within a unit, such as the foot in lb/ft3. It is zero if there is none.
func (u Unit) Length() Unit {
	for part := range strings.SplitSeq(u.Name, "/") {
		switch part {
		case "m", "m3":
			return Metre
		case "ft", "ft3", "yd3":
			return Foot
		}
	}
	return Unit{}
}

// Above is the unit before the stroke, such as the carat in cpht. A unit without a stroke is its own.
func (u Unit) Above() Unit {
	name, _, _ := strings.Cut(strings.Replace(u.Name, "cpht", "ct/100t", 1), "/")
	above, _ := Parse(name)
	return above
}

var (
	// perWords are the words for a stroke.
	perWords = pattern(` (per|por|par|pro|je|на|p) |每`)
	// inverse matches the scientific form, as in "g t-1" and "kg m-3".
	inverse = pattern(`^(\S+) (\pL+) ?-([13])$`)
)

// Parse reads a text that holds a unit and nothing else, apart from brackets around it. Case counts
// only in "Mt" and "Mg".
func Parse(text string) (Unit, bool) {
	if text = normalised(text); text == "oz t" { // which is not "ozt", the troy ounce
		text = "oz/t"
	}
	if u, ok := simple(text); ok {
		return u, true
	}
	if spelt, ok := abbreviations[strings.ReplaceAll(text, " ", "")]; ok {
		text = spelt
	}
	if parts := inverse().FindStringSubmatch(text); parts != nil {
		text = parts[1] + "/" + parts[2] + strings.TrimPrefix(parts[3], "1")
	}
	if above, below, ok := strings.Cut(perWords().ReplaceAllString(" "+text, "/"), "/"); ok {
		return quotient(strings.TrimSpace(above), below)
	}
	// A name that may hold no stroke has a gap in its place, as in au_g_t. The gap in tonnes_kt is none.
	for gap, c := range text {
		if c == ' ' {
			if u, ok := quotient(text[:gap], text[gap:]); ok && (u.Kind != Ratio || u.Above().Size < tonnesPerShortTon) {
				return u, true
			}
		}
	}
	return Unit{}, false
}

// normalised has lower case, no accents or raised digits, and single spaces for all punctuation that means nothing.
func normalised(text string) string {
	if bare := strings.Trim(text, "()[]{} "); bare == "Mt" {
		return "megatonne"
	} else if below, ok := strings.CutPrefix(bare, "Mg/m"); ok { // megagrams, as laboratories state density
		text = "t/m" + below
	} else if above, ok := strings.CutSuffix(bare, "g/Mg"); ok {
		text = above + "g/t"
	}
	return strings.Join(strings.Fields(strings.Map(func(r rune) rune {
		switch {
		case unicode.Is(unicode.Mn, r), r == '^', r == '\'':
			return -1
		case r == '−':
			return '-'
		case r == '⁄', r == '∕':
			return '/'
		case strings.ContainsRune("_.,·*()[]{}", r):
			return ' '
		}
		return unicode.ToLower(r)
	}, norm.NFKD.String(text))), " ")
}

// simple reads a normalised unit that has no stroke.
func simple(text string) (Unit, bool) {
	text = strings.ReplaceAll(text, " ", "")
	if u, ok := spellings[text]; ok {
		return u, true
	}
	return money(text)
}

// quotient reads the two sides of a stroke. Nothing above it stands for money, as in "value per tonne".
func quotient(aboveText, belowText string) (Unit, bool) {
	above, okAbove := simple(aboveText)
	if aboveText == "" {
		above, okAbove = money("$")
	}
	below, okBelow := simple(belowText)
	if word := strings.TrimSpace(belowText); word == "block" || word == "bloque" || word == "bloco" {
		return above, okAbove && above.Kind != Ratio
	}
	kind, ok := quotients[[2]Kind{above.Kind, below.Kind}]
	if !okAbove || !okBelow || !ok {
		return Unit{}, false
	}
	// Beside ounces, pounds or feet a plain "t" may be short. Beside metric units even a "ton" is not.
	tons := func(u, beside Unit) (string, int) {
		if u.Name != "t" && u.Name != "ton" {
			return u.Name, 0
		}
		if isImperial(beside) || beside.Kind == Money && u.Name == "ton" {
			return "t", 1
		}
		return "t", 0
	}
	aboveName, aboveTons := tons(above, below)
	belowName, belowTons := tons(below, above)
	if strings.Contains(aboveText+belowText, "tonne") {
		if belowTons == 1 {
			belowName = "tonne" // since "oz/t" would leave it open
		}
		aboveTons, belowTons = 0, 0
	}
	u := Unit{Name: aboveName + "/" + belowName, Kind: kind, Size: above.In(below), tons: aboveTons - belowTons}
	if u.Name == "ct/100t" {
		u.Name = "cpht"
	}
	return u, true
}

var quotients = map[[2]Kind]Kind{
	{Mass, Mass}: Ratio, {Mass, Volume}: MassPerVolume, {Volume, Mass}: VolumePerMass,
	{Money, Mass}: MoneyPerMass, {Money, Volume}: MoneyPerVolume,
}

func isImperial(u Unit) bool {
	return u.Name == "oz" || u.Name == "lb" || u.Name == "dwt" || u.Length() == Foot
}
