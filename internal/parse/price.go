// Package parse reads prices and times in the spellings that feeds use.
package parse

import (
	"fmt"

	"github.com/cockroachdb/apd/v3"

	"github.com/fxtail/fxtail/internal/words"
)

// maxNumberLength bounds the work that one number can cause.
const maxNumberLength = 64

// Decimal reads a number with a decimal point into d, exactly.
func Decimal(s string, d *apd.Decimal) error {
	if coefficient, exponent, ok := plainDecimal(s); ok {
		d.Form, d.Negative, d.Exponent = apd.Finite, false, exponent
		d.Coeff.SetUint64(coefficient)
		return nil
	}
	if len(s) > maxNumberLength {
		return fmt.Errorf("%s is longer than %d characters", words.Quote(s), maxNumberLength)
	}
	if _, _, err := d.SetString(s); err != nil || d.Form != apd.Finite {
		return fmt.Errorf("%s is not a number", words.Quote(s))
	}
	return nil
}

// plainDecimal reads the usual case, up to 18 digits and a point, without allocating.
func plainDecimal(s string) (coefficient uint64, exponent int32, ok bool) {
	i := 0
	for ; i < len(s) && isDigit(s[i]); i++ {
		coefficient = coefficient*10 + uint64(s[i]-'0')
	}
	digits := len(s)
	if i < len(s) && s[i] == '.' {
		digits, exponent = len(s)-1, int32(i+1-len(s))
		for i++; i < len(s) && isDigit(s[i]); i++ {
			coefficient = coefficient*10 + uint64(s[i]-'0')
		}
	}
	return coefficient, exponent, i == len(s) && digits > 0 && digits <= 18
}

func isDigit(c byte) bool { return c-'0' <= 9 }
