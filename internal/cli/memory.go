package cli

import (
	"os"
	"runtime/debug"
)

// ballast is memory that counts towards the heap and is never touched.
var ballast []byte

// paceCollector lets garbage grow to 16 MB plus half of what is held, unless GOGC is
// set. Go's default doubles the memory of many baskets, and collects a small heap so
// often that reading ticks takes a tenth longer.
func paceCollector() {
	if os.Getenv("GOGC") == "" {
		ballast = make([]byte, 32<<20)
		debug.SetGCPercent(50)
	}
}
