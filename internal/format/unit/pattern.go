package unit

import (
	"regexp"
	"sync"
)

// pattern compiles a regular expression when it is first used. Those of this package are large, and many jobs need few of them.
func pattern(expression string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expression) })
}
