package anneal

import (
	"math"
	"math/bits"
)

// random is the generator wyrand, which unlike the library's is inlined in the loops above.
type random uint64

func (r *random) next() uint64 {
	*r += 0xa0761d6478bd642f
	high, low := bits.Mul64(uint64(*r), uint64(*r)^0xe7037ed1a0b428db)
	return high ^ low
}

func (r *random) below(n int) int {
	high, _ := bits.Mul64(r.next(), uint64(n))
	return int(high)
}

func (r *random) fraction() float64 { return float64(r.next()>>11) / (1 << 53) }

// threshold draws the least gain that the Metropolis rule accepts at a temperature.
func (r *random) threshold(temperature float64) float64 {
	return temperature * logarithms[r.next()%uint64(len(logarithms))]
}

// logarithms holds those of evenly spaced fractions.
var logarithms = func() (table [1024]float64) {
	for i := range table {
		table[i] = math.Log((float64(i) + 0.5) / float64(len(table)))
	}
	return table
}()
