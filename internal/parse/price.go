// Package parse reads prices and times in the spellings that feeds use.
package parse

import (
	"fmt"

	"github.com/cockroachdb/apd/v3"
)

// maxNumberLength bounds the work that one number can cause.
const maxNumberLength = 64

// Decimal reads a number with a decimal point into d, exactly.
func Decimal(s string, d *apd.Decimal) error {
	if coefficient, exponent, ok := plainDecimal(s); ok {
		d.SetFinite(coefficient, exponent)
		return nil
	}
	if len(s) > maxNumberLength {
		return fmt.Errorf("%s is longer than %d characters", Quote(s), maxNumberLength)
	}
	if _, _, err := d.SetString(s); err != nil || d.Form != apd.Finite {
		return fmt.Errorf("%s is not a number", Quote(s))
	}
	return nil
}

// plainDecimal reads the usual case, up to 18 digits and a point, without allocating.
func plainDecimal(s string) (coefficient int64, exponent int32, ok bool) {
	digits, point := 0, -1
	for i := range len(s) {
		switch c := s[i]; {
		case isDigit(c):
			coefficient = coefficient*10 + int64(c-'0')
			digits++
		case c == '.' && point < 0:
			point = i
		default:
			return 0, 0, false
		}
	}
	if point >= 0 {
		exponent = int32(point + 1 - len(s))
	}
	return coefficient, exponent, digits > 0 && digits <= 18
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

// Quote shows the start of a user's text in a message.
func Quote(s string) string {
	const limit = 60
	if len(s) > limit {
		return fmt.Sprintf("%q…", s[:limit])
	}
	return fmt.Sprintf("%q", s)
}
