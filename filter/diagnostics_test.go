package filter

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/fxtail/fxtail/internal/testkit"
)

// The expected values are from R 4.2: Box.test, ks.test, goftest::ad.test and
// tseries::adf.test. The ADF p-values are from statsmodels.
func TestDiagnosticsAgreeWithR(t *testing.T) {
	x := testkit.Columns(t, "t-3.csv")[0][:500]
	z := floats.ScaleTo(make([]float64, 500), math.Sqrt(0.5), x)
	ljungBox, _ := LjungBox(x, 20, 2)
	ks4, ad4, _ := StudentFit(z, 4)
	ks8, ad8, _ := StudentFit(z, 8)
	walk, _ := ADF(floats.CumSum(make([]float64, 500), x), 7)
	short, _ := ADF(x[:60], 5)
	for name, c := range map[string]struct {
		got, want  Check
		pTolerance float64
	}{
		"Ljung-Box":  {ljungBox, Check{18.369436886287, 0.431576282287}, 1e-9},
		"KS, ν = 4":  {ks4, Check{0.0448188696704, 0.2676697374471}, 1e-6},
		"KS, ν = 8":  {ks8, Check{0.07407252093292, 0.00828265882646}, 1e-6},
		"AD, ν = 4":  {ad4, Check{0.9691506752334, 0.3738442883835}, 1e-3}, // R corrects for n
		"AD, ν = 8":  {ad8, Check{4.51377263902629, 0.00491347055262}, 1e-4},
		"ADF, walk":  {walk, Check{-3.45912899197, 0.04397468240199}, 1e-9},
		"ADF, short": {short, Check{-1.85924432865, 0.67551557964468}, 1e-9},
	} {
		if !(math.Abs(c.got.Statistic-c.want.Statistic) < 1e-9 && math.Abs(c.got.P-c.want.P) < c.pTolerance) {
			t.Errorf("%s: got %+v, want %+v", name, c.got, c.want)
		}
	}
}

func TestDiagnosticsFindWhatTheModelMisses(t *testing.T) {
	seasonal := typical
	seasonal.AR = []float64{0, 0, 0, 0, 0.3}
	for _, c := range []struct {
		truth Params
		want  []string
	}{{typical, nil}, {seasonal, []string{"its residuals are autocorrelated"}}} {
		returns, _ := simulate(c.truth, 2500, 11)
		f, _ := New(DefaultConfig())
		feed(t, f, returns)
		if d, ok := f.Diagnostics(); !ok || !slices.Equal(d.Failures(1e-4), c.want) {
			t.Errorf("AR %v: failures %q from %+v", c.truth.AR, d.Failures(1e-4), d)
		}
	}
}
