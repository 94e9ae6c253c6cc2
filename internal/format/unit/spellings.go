package unit

import (
	"strings"
)

// These are exact by definition.
const (
	metresPerFoot      = 0.3048
	cubicMetresPerFoot = metresPerFoot * metresPerFoot * metresPerFoot
	tonnesPerPound     = 453.59237e-6
	tonnesPerShortTon  = 2000 * tonnesPerPound
	tonnesPerOunce     = 31.1034768e-6 // troy
	tonnesPerCarat     = 0.2e-6
)

// spellings leads from a normalised spelling, without spaces, to its unit.
var spellings = func() map[string]Unit {
	all := map[string]Unit{}
	add := func(u Unit, others string) {
		for spelling := range strings.FieldsSeq(u.Name + " " + others) {
			all[normalised(spelling)] = u
		}
	}
	of := func(kind Kind, name string, size float64, others string) {
		add(Unit{Name: name, Kind: kind, Size: size}, others)
	}

	add(Metre, "metre metres meter meters metro metros mts mrl masl msnm м метр метры метров 米")
	add(Foot, "feet foot usft ftus pie pies pés pied pieds fuß фут футы футов 英尺")
	of(Length, "km", 1e3, "kilometres kilometers км")
	of(Length, "cm", 1e-2, "см")
	of(Length, "mm", 1e-3, "мм")
	of(Length, "yd", 3*metresPerFoot, "yard yards")

	of(Volume, "m3", 1, "bcm cbm cubicmetre cubicmetres cubicmeter cubicmeters metrocúbico metroscúbicos м3 кубм 立方米")
	of(Volume, "cm3", 1e-6, "cc ccm ml см3 立方厘米")
	of(Volume, "dm3", 1e-3, "l litre liter дм3")
	of(Volume, "ft3", cubicMetresPerFoot, "cuft cft cf cubicfoot cubicfeet pie3 pies3")
	of(Volume, "yd3", 27*cubicMetresPerFoot, "cuyd bcy cubicyard cubicyards")

	add(Tonne, "tonne tonnes tonnen tonelada toneladas tm tms tn mt dmt metricton metrictons metrictonnes т тонн тонна тонны 吨 噸")
	add(Unit{Name: "ton", Kind: Mass, Size: 1, tons: 1}, "tons")
	add(Unit{Name: "kton", Kind: Mass, Size: 1e3, tons: 1}, "ktons")
	of(Mass, "100t", 100, "100tonnes hundredtonnes 100т")
	of(Mass, "kt", 1e3, "ktonne ktonnes kilotonne kilotonnes 000t 000tonnes 1000t thousandtonnes тыст тыстонн 千吨")
	of(Mass, "万吨", 1e4, "")
	add(Unit{Name: "Mt", Kind: Mass, Size: 1e6}, "megatonnes mtonnes milliontonnes млнт")
	of(Mass, "st", tonnesPerShortTon, "shortton shorttons tonsshort shton uston ustons dst toneladacorta toneladascortas")
	of(Mass, "kst", 1e3*tonnesPerShortTon, "")
	of(Mass, "lt", 2240*tonnesPerPound, "longton longtons")
	of(Mass, "kg", 1e-3, "kgs kilo kilos kilogram kilograms kilogramos кг 千克 公斤")
	of(Mass, "g", 1e-6, "gr grs gm gms gram grams gramme grammes gramo gramos grama gramas gramm г гр 克")
	of(Mass, "100g", 1e-4, "")
	of(Mass, "mg", 1e-9, "мг 毫克")
	of(Mass, "ug", 1e-12, "µg мкг")
	of(Mass, "lb", tonnesPerPound, "lbs pound pounds libra libras 磅")
	of(Mass, "klb", 1e3*tonnesPerPound, "klbs")
	of(Mass, "mlb", 1e6*tonnesPerPound, "mlbs")
	of(Mass, "oz", tonnesPerOunce, "ozs ozt toz troyoz oztr ounce ounces troyounce troyounces onz onza onzas onça onças onces унц 盎司")
	of(Mass, "koz", 1e3*tonnesPerOunce, "")
	of(Mass, "moz", 1e6*tonnesPerOunce, "")
	of(Mass, "dwt", tonnesPerOunce/20, "")
	of(Mass, "ct", tonnesPerCarat, "cts carat carats quilate quilates кар карат 克拉")

	add(Percent, "pct pc perc percent percentage wt% %wt wtpct weight% mass% porc porcentaje porciento porcento porcentagem "+
		"pourcent pourcentage prozent gew% проц процент процентов мас% 百分比 10-2 ×10-2 x10-2")
	add(Fraction, "frac fracción fração proportion prop доли долиед")
	of(Ratio, "‰", 1e-3, "permille permil promille")
	of(Ratio, "ppm", 1e-6, "partspermillion partespormillón partespormilhão 10-6 ×10-6 x10-6")
	of(Ratio, "ppb", 1e-9, "partsperbillion 10-9 ×10-9 x10-9")

	of(Angle, "deg", 1, "° degree degrees grados graus")
	return all
}()

// abbreviations are quotients that are written without a stroke.
var abbreviations = map[string]string{
	"gpt": "g/t", "gt": "g/t", "gpmt": "g/t", "gton": "g/t", "gtn": "g/t", "gtm": "g/t",
	"kgt": "kg/t", "kgpt": "kg/t", "opt": "oz/t", "ozpt": "oz/t", "opst": "oz/st",
	"cpht": "ct/100t", "cpt": "ct/t", "cpm3": "ct/m3", "gpm3": "g/m3", "gm3": "g/m3",
	"tm3": "t/m3", "tpm3": "t/m3", "kgm3": "kg/m3", "gcm3": "g/cm3", "gcc": "g/cm3", "pcf": "lb/ft3", "lbft3": "lb/ft3", "tft3": "t/ft3",
	"usdt": "$/t", "%w/w": "t/100t", "%m/m": "t/100t",
}

// currency matches a currency's sign or name, with any multiple before or after it.
var currency = pattern(`^(?:(k|m|mm|万|` + thousands + `|` + millions + `)(?:de|of)?)?` +
	`(?:(?:us|au|a|ca|c|nz|r)?\p{Sc}|usd|aud|cad|eur|gbp|zar|brl|clp|mxn|cny|rmb|rub|inr|sek|nok|chf|pln|kzt|idr|nzd|jpy|` +
	`dollars?|dolares|euros?|pesos|reais|руб|долл|美元|元)` +
	`(k|m|mm|` + thousands + `|` + millions + `)?$`)

// These match the normalised words for a multiple, without spaces.
const (
	thousands = `(?:in|en|[x×])?(?:1?000s?|thousands?|miles|milliers|milhares|tausend|тыс)`
	millions  = `(?:in|en|[x×])?(?:millions?|millones|milhoes|mio|млн)`
)

var inThousands, inMillions = pattern(`^` + thousands + `$`), pattern(`^` + millions + `$`)

// multipleOf reads a text such as "'000" or "in millions". It is 0 for any other.
func multipleOf(text string) float64 {
	switch text = strings.ReplaceAll(normalised(text), " ", ""); {
	case inThousands().MatchString(text):
		return 1e3
	case inMillions().MatchString(text):
		return 1e6
	}
	return 0
}

// money reads a normalised amount of any currency.
func money(text string) (Unit, bool) {
	parts := currency().FindStringSubmatch(text)
	if parts == nil || parts[1] != "" && parts[2] != "" {
		return Unit{}, false
	}
	switch multiple := parts[1] + parts[2]; {
	case multiple == "":
		return Unit{Name: "$", Kind: Money, Size: 1}, true
	case multiple == "k", multipleOf(multiple) == 1e3:
		return Unit{Name: "k$", Kind: Money, Size: 1e3}, true
	case multiple == "万":
		return Unit{Name: "万$", Kind: Money, Size: 1e4}, true
	}
	return Unit{Name: "M$", Kind: Money, Size: 1e6}, true
}
