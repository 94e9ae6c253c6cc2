package fault

import (
	"errors"
	"fmt"
	"testing"
)

func TestSuggest(t *testing.T) {
	known := []string{"slope", "price", "recovery", "x"}
	for typed, want := range map[string]string{
		"slpoe": `did you mean "slope"?`, "PRICE": `did you mean "price"?`, "recov": `choose from slope, price, recovery, x`,
		"recovry": `did you mean "recovery"?`, "y": `choose from slope, price, recovery, x`,
	} {
		if got := Suggest(typed, known); got != want {
			t.Errorf("%s: got %q, want %q", typed, got, want)
		}
	}
}

func TestTheMarkSurvivesWrapping(t *testing.T) {
	cause := errors.New("cause")
	if err := fmt.Errorf("context: %w", Input(cause)); !IsInput(err) || !errors.Is(err, cause) || IsInput(cause) || Input(nil) != nil {
		t.Errorf("got %v", err)
	}
}
