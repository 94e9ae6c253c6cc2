package slope_test

import (
	"testing"

	"pitcrew/pkg/mine/blockmodel"
	"pitcrew/pkg/mine/slope"
)

func TestCheck(t *testing.T) {
	section := slope.Uniform(blockmodel.Grid{NX: 3, NY: 1, NZ: 2}, slope.OneFive())
	firstNeedsSecond := slope.Explicit(&slope.Arcs{First: []int32{0, 1, 1}, Needs: []int32{1}})
	for _, test := range []struct {
		name       string
		precedence *slope.Precedence
		pit        blockmodel.Pit
		valid      bool
	}{
		{"cone", section, blockmodel.Pit{1, 2, 1}, true},
		{"against the model's side", section, blockmodel.Pit{2, 1, 0}, true},
		{"steep wall", section, blockmodel.Pit{1, 2, 0}, false},
		{"below the model", section, blockmodel.Pit{3, 3, 3}, false},
		{"another grid", section, blockmodel.Pit{0, 0}, false},
		{"arc kept", firstNeedsSecond, blockmodel.Pit{0, 1}, true},
		{"arc broken", firstNeedsSecond, blockmodel.Pit{1, 0}, false},
	} {
		if err := test.precedence.Check(test.pit); (err == nil) != test.valid {
			t.Errorf("%s: Check(%v) = %v, want valid %t", test.name, test.pit, err, test.valid)
		}
	}
}
