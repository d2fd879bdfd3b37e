// Package words puts times and lists into sentences.
package words

import (
	"strings"
	"time"
)

// Time is in UTC, and leaves out seconds or a clock that are zero.
func Time(t time.Time) string {
	return strings.TrimSuffix(strings.TrimSuffix(t.UTC().Format(time.DateTime), ":00"), " 00:00")
}

// List is as in "a, b and c".
func List(items []string) string {
	if last := len(items) - 1; last > 0 {
		return strings.Join(items[:last], ", ") + " and " + items[last]
	}
	return strings.Join(items, "")
}
