package deposit_test

import (
	"fmt"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"

	"pitcrew/internal/deposit"
	"pitcrew/internal/deposit/study"
	pb "pitcrew/proto/pitcrew/v1"
)

// A pit this large is totalled in parts, and the model's columns are checked in spans.
func TestALargePitHasTheSameReservesOnAnyThreads(t *testing.T) {
	const nx, ny, nz = 200, 200, 7
	var text strings.Builder
	text.WriteString("x,y,z,tonnes,cu\n")
	for cell := range nx * ny * nz {
		fmt.Fprintf(&text, "%d,%d,%d,3,%.1f\n", cell%nx*10+5, cell/nx%ny*10+5, cell/nx/ny*10+5, 0.1*float64(1+cell/nx/ny))
	}
	d := load(t, memory{"m.csv": text.String()}, deposit.Spec{Model: &pb.Model{File: "m.csv"}, Economics: copper("cu")})
	var measured [2]pb.PitSurvey
	for i, threads := range []int{1, 5} {
		if err := study.DescribeFinalPit(t.Context(), &measured[i], d, d.Grid.FullPit(), threads); err != nil {
			t.Fatal(err)
		}
	}
	if !proto.Equal(&measured[0], &measured[1]) {
		t.Errorf("one thread gives %v, and five give %v", &measured[0], &measured[1])
	}
	reserve, curve := measured[0].GetReserves()[0], measured[0].GetScenery().GetGradeTonnage()[0]
	for what, c := range map[string][2][]float64{
		"reserves": {reserve.GetCutoffs(), reserve.GetTonnes()}, "curve": {curve.GetCutoffs(), curve.GetTonnes()},
	} {
		for i, cutoff := range c[0] {
			var want float64
			for _, grade := range []float64{0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7} {
				if grade >= cutoff {
					want += 3 * nx * ny
				}
			}
			if c[1][i] != want {
				t.Errorf("%s at a cut-off of %v: %v t, want %v", what, cutoff, c[1][i], want)
			}
		}
	}
}
