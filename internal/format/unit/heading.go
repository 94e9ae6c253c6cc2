package unit

import (
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// Heading is a column's heading, taken apart.
type Heading struct {
	// Name is the heading without its unit. A heading that is only a unit, such as "tonnes", is its own name.
	Name string
	Unit Unit
	// Joined says that the unit is a part of the name, as in cu_ppm, and does not stand in brackets.
	Joined bool
	// Doubtful says that the joined letters have other usual meanings: cu_t is also "total copper".
	Doubtful bool
}

const (
	// longestUnit is the most words that a unit takes, as in "US $ per short ton".
	longestUnit = 5
	// longestHeading bounds the text that is searched for a unit.
	longestHeading = 200
)

var (
	brackets = pattern(`[(\[{]([^()\[\]{}]*)[)\]}]`)
	// scaled matches a name that ends in a multiple.
	scaled = pattern(`(?i)^(.+?)[ _]([x×] ?1,?000|'000s?|000s|(?:in[ _])?(?:thousands|millions))$`)
	// words also splits at a change of case, as in AuOz.
	words = pattern(`\p{Lu}?[\p{Ll}\d]+|[\p{Lu}\d]+\p{Ll}*|\p{Lo}+|[%‰°/\p{Sc}]|-[13]$`)
	// glued matches a unit that follows a name with no mark at all, as in Datamine's AUGPT.
	glued = pattern(`(?i)^(?:(.*?)(ppm|ppb|pct|gpt|cpht)|(au|ag|pt|pd)(opt|oz|gt)|(cu|mo|ni|zn|pb)(lbs?)|([xyz])(ft))(\d*)$`)
	// gluedPer matches the like in "valuepertonne".
	gluedPer = pattern(`(?i)(\pL)per(t|ton|tonne|m3)$`)
)

// InHeading finds the unit in a column's heading: in brackets, as in "Au (g/t)", or joined to the
// name, as in au_g_t, AUGPT and "Cu, %". Brackets that hold an unreadable quotient or a bare
// multiple give a unit of the kind [Unknown]; any other text in them is a remark.
func InHeading(heading string) Heading {
	if len(heading) > longestHeading {
		return Heading{Name: heading}
	}
	text := norm.NFKC.String(heading)
	unknown := Heading{Name: heading}
	for _, at := range brackets().FindAllStringSubmatchIndex(text, -1) {
		inside, name := strings.TrimSpace(text[at[2]:at[3]]), trimName(text[:at[0]]+text[at[1]:])
		if u, ok := InRemark(inside); ok && name != "" {
			return Heading{Name: name, Unit: u}
		}
		if (strings.Contains(inside, "/") || multipleOf(inside) > 0) && name != "" {
			unknown = Heading{Name: name, Unit: Unit{Name: inside, Kind: Unknown}}
		}
	}
	if unknown.Unit.Kind == Unknown {
		return unknown
	}
	if parts := scaled().FindStringSubmatch(text); parts != nil {
		return Heading{Name: parts[1], Unit: Unit{Name: parts[2], Kind: Unknown}, Joined: true}
	}
	// Scientists divide a quantity by its unit, as in Cu/ppm.
	if name, below, _ := strings.Cut(text, "/"); name != "" {
		if u, _ := Parse(below); u.Kind == Ratio || u.Kind == Length {
			return Heading{Name: trimName(name), Unit: u}
		}
	}
	if found := joined(gluedPer().ReplaceAllString(text, "$1 per $2")); found.Unit.Kind != None {
		return found
	}
	return Heading{Name: heading}
}

// InRemark finds the unit in a text that may say more, such as "% Cu" or "in ppm".
func InRemark(text string) (Unit, bool) {
	if u, ok := Parse(text); ok || len(text) > longestHeading {
		return u, ok
	}
	if found := joined(text); !found.Doubtful {
		return found.Unit, found.Unit.Kind != None
	}
	return Unit{}, false
}

// joined takes the longest run of words that is a unit; of two as long, the later.
func joined(text string) Heading {
	spans := words().FindAllStringIndex(text, -1)
	word := func(i int) string { return text[spans[i][0]:spans[i][1]] }
	for n := min(len(spans), longestUnit); n > 0; n-- {
		for first := len(spans) - n; first >= 0; first-- {
			last := first + n - 1
			if first > 0 && word(first-1) == "/" || last+1 < len(spans) && word(last+1) == "/" {
				continue // half of a quotient
			}
			var run []string
			for i := first; i <= last; i++ {
				run = append(run, word(i))
			}
			spelt := strings.Join(run, " ")
			u, ok := Parse(spelt)
			doubtful := isDoubtful(spelt)
			// Initials count only at the end, and apart from the name: CuT is total copper.
			if !ok || doubtful && (first == 0 || last < len(spans)-1 || spans[first-1][1] == spans[first][0]) || isChemical(run, first) {
				continue
			}
			name := trimName(text[:spans[first][0]] + text[spans[last][1]:])
			if name == "" {
				name = text
			}
			return Heading{Name: name, Unit: u, Joined: true, Doubtful: doubtful}
		}
	}
	for _, at := range spans {
		if parts := glued().FindStringSubmatch(text[at[0]:at[1]]); parts != nil {
			u, _ := Parse(parts[2] + parts[4] + parts[6] + parts[8])
			return Heading{Name: text[:at[0]] + parts[1] + parts[3] + parts[5] + parts[7] + parts[9] + text[at[1]:], Unit: u, Joined: true}
		}
	}
	return Heading{}
}

// doubtfulWords are units that names also use as initials.
var doubtfulWords = pattern(`(?i)^(\pL|st|lt|mt|tm|tn|gr|gm|mg|ug|ct|cc|cf|cm|mm|ml|dst|pie|pies)$`)

func isDoubtful(spelt string) bool {
	return doubtfulWords().MatchString(spelt) && !unicode.Is(unicode.Han, []rune(spelt)[0])
}

// isChemical reports whether a run starts with the symbol of an element, and not with a unit: cu_ft is
// no cubic foot, and the P of p_t is no "per".
func isChemical(run []string, first int) bool {
	start := strings.ToLower(run[0])
	return first == 0 && len(run) > 1 && (start == "cu" || start == "mg" || start == "p" || start == "au" || start == "ca")
}

func trimName(name string) string {
	return strings.TrimRight(strings.TrimLeft(name, " ,.-"), " _,.-:")
}
