package fault

import (
	"fmt"
	"strings"
)

// Suggest completes a message about an unknown name: with the known name it most resembles, or
// with all of them when none is close.
func Suggest(name string, known []string) string {
	if closest, ok := Closest(name, known); ok {
		return fmt.Sprintf("did you mean %q?", closest)
	}
	return "choose from " + strings.Join(known, ", ")
}

// Closest finds the known name that a misspelt one most likely stands for.
func Closest(name string, known []string) (string, bool) {
	typed := []rune(strings.ToLower(name))
	closest, fewest := "", len(typed)/3+2
	for _, candidate := range known {
		if n := edits(typed, []rune(strings.ToLower(candidate))); n < fewest && n < len(typed) {
			closest, fewest = candidate, n
		}
	}
	return closest, closest != ""
}

// edits is the optimal string alignment distance: Levenshtein's, with a swap of neighbours as one edit.
func edits(a, b []rune) int {
	before, last, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		before, last, row = last, row, before
		row[0] = i + 1
		for j := range b {
			replace := last[j]
			if a[i] != b[j] {
				replace++
			}
			row[j+1] = min(replace, last[j+1]+1, row[j]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], before[j-1]+1)
			}
		}
	}
	return row[len(b)]
}
