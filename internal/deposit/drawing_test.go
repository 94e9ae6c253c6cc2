package deposit_test

import (
	"math"
	"slices"
	"testing"

	"pitcrew/internal/deposit"
	"pitcrew/internal/deposit/study"
	"pitcrew/internal/format/pitcode"
	"pitcrew/pkg/mine/blockmodel"
	pb "pitcrew/proto/pitcrew/v1"
)

func TestSceneryHoldsTheGroundAndTheGradesInThePit(t *testing.T) {
	files := memory{"m.csv": "x,y,z,tonnes,cu\n5,5,5,100,2\n15,5,5,100,9\n25,5,5,100,9\n5,5,15,300,0.5\n15,5,15,50,0\n"}
	d, err := tryLoad(t, files, deposit.Spec{Model: &pb.Model{File: "m.csv"}, Economics: copper("cu")})
	if err != nil {
		t.Fatal(err)
	}
	measured := &pb.PitSurvey{}
	if err := study.DescribeFinalPit(t.Context(), measured, d, blockmodel.Pit{2, 1, 1}, 1); err != nil {
		t.Fatal(err)
	}
	scenery := measured.GetScenery()
	if air, err := pitcode.Unpack(scenery.GetAir()); err != nil || !slices.Equal(air, blockmodel.Pit{0, 0, 1}) {
		t.Errorf("the air is %v (%v)", air, err)
	}
	curve := scenery.GetGradeTonnage()[0]
	if cutoffs := curve.GetCutoffs(); cutoffs[0] != 0 || cutoffs[len(cutoffs)-1] != 2 || !slices.IsSorted(cutoffs) {
		t.Fatalf("the cut-offs are %v, want them to rise from 0 to 2", cutoffs)
	}
	for i, cutoff := range curve.GetCutoffs() {
		var tonnes, metal float64
		for grade, weight := range map[float64]float64{2: 100, 0.5: 300, 0: 50} {
			if grade >= cutoff {
				tonnes, metal = tonnes+weight, metal+weight*grade
			}
		}
		if curve.GetTonnes()[i] != tonnes || math.Abs(curve.GetGrades()[i]-metal/tonnes) > 1e-12 {
			t.Errorf("at %v: got %v t at %v, want %v t at %v", cutoff, curve.GetTonnes()[i], curve.GetGrades()[i], tonnes, metal/tonnes)
		}
	}
}
