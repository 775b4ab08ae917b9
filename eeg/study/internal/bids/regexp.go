package bids

import (
	"regexp"
	"sync"
)

// A lazyRegexp is a regular expression that is compiled on first use. A package-level
// regexp.MustCompile would run in every program that imports this package, even indirectly,
// and would keep the linker from dropping the code.
type lazyRegexp struct {
	expr     string
	once     sync.Once
	compiled *regexp.Regexp
}

func (l *lazyRegexp) matches(s string) bool {
	l.once.Do(func() { l.compiled = regexp.MustCompile(l.expr) })
	return l.compiled.MatchString(s)
}
