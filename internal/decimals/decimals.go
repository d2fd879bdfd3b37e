// Package decimals is where exact prices become floats.
package decimals

import (
	"math"

	"github.com/cockroachdb/apd/v3"
)

// Float rounds a positive price correctly. For an ordinary quote, one division of
// exact numbers does.
func Float(d *apd.Decimal) float64 {
	if d.Coeff.IsInt64() && d.Coeff.Int64() < 1<<53 && d.Exponent <= 0 && d.Exponent >= -22 {
		return float64(d.Coeff.Int64()) / math.Pow10(int(-d.Exponent))
	}
	f, _ := d.Float64() // prices are far inside its range
	return f
}
