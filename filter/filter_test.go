package filter

import (
	"math"
	"reflect"
	"testing"

	"gonum.org/v1/gonum/stat"
)

func feed(t *testing.T, f *Filter, returns []float64) []float64 {
	t.Helper()
	residuals := make([]float64, len(returns))
	for i, r := range returns {
		z, err := f.Update(r)
		if err != nil || math.IsNaN(z) || math.IsInf(z, 0) {
			t.Fatalf("return %d: residual %v, error %v", i, z, err)
		}
		residuals[i] = z
	}
	return residuals
}

func TestStreamRecoversTheResiduals(t *testing.T) {
	returns, truth := simulate(typical, 6000, 8)
	f, _ := New(DefaultConfig())
	got := feed(t, f, returns)
	if c := stat.Correlation(got[BurnIn:firstFit], truth[BurnIn:firstFit], nil); c < 0.95 {
		t.Errorf("correlation before the first fit is %.3f", c)
	}
	if c := stat.Correlation(got[2500:], truth[2500:], nil); c < 0.995 {
		t.Errorf("correlation on a full sample is %.4f", c)
	}
}

func TestUpdateContinuesTheFittedRecursion(t *testing.T) {
	returns, _ := simulate(typical, 1249, 9)
	f, _ := New(Config{Order: Order{AR: 2, MA: 1}, Sample: 2000, RefitEvery: 250})
	got := feed(t, f, returns)[1000:]
	want, forecast := Fit{Params: f.Params()}.Residuals(returns)
	for i, z := range want[len(want)-len(got):] {
		if math.Abs(z-got[i]) > 1e-9 {
			t.Fatalf("residual %d is %v, want %v", 1000+i, got[i], z)
		}
	}
	if math.Abs(f.Forecast().Volatility/forecast.Volatility-1) > 1e-9 {
		t.Errorf("forecast %+v, want %+v", f.Forecast(), forecast)
	}
}

func TestFailedFitKeepsTheLastGoodOne(t *testing.T) {
	returns, _ := simulate(typical, 1000, 10)
	f, _ := New(Config{Order: Order{AR: 2}, Sample: 250, RefitEvery: 250})
	feed(t, f, returns[:500])
	good := f.Params()
	feed(t, f, make([]float64, 250))
	if f.Status() != Constant || good == nil || !reflect.DeepEqual(f.Params(), good) {
		t.Errorf("status %s with %+v, want constant with %+v", f.Status(), f.Params(), good)
	}
	feed(t, f, returns[500:])
	if f.Status() != Converged {
		t.Errorf("status %s after the rate moved again", f.Status())
	}
}

func TestBadReturnLeavesTheFilterAlone(t *testing.T) {
	f, _ := New(DefaultConfig())
	if _, err := f.Update(math.Inf(1)); err == nil || f.Needs() != BurnIn {
		t.Errorf("error %v, needs %d", err, f.Needs())
	}
}
