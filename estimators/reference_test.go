package estimators

import (
	"math"
	"testing"

	"github.com/fxtail/fxtail/internal/testkit"
)

func mustSample(t testing.TB, columns [][]float64) *Sample {
	t.Helper()
	s, err := NewSample(columns)
	testkit.Must(t, err)
	return s
}

func TestReferenceSTDF(t *testing.T) {
	type reference struct {
		File                                   string
		K                                      int
		X                                      []float64
		Empirical, Beta, Kernel, BC1, BC2, BC3 float64
	}
	for _, r := range testkit.Lines[reference](t, testkit.Read(t, "testdata/reference/stdf.jsonl")) {
		s := mustSample(t, testkit.Columns(t, r.File))
		for e, want := range map[Estimator]float64{
			Empirical: r.Empirical, Beta: r.Beta, Kernel: r.Kernel, BC1: r.BC1, BC2: r.BC2, BC3: r.BC3,
		} {
			if got, err := s.STDF(e, r.K, r.X); err != nil || !(math.Abs(got-want) < 1e-9) {
				t.Errorf("%s, k = %d, x = %v: %s is %.12f (error %v), want %.12f", r.File, r.K, r.X, e, got, err, want)
			}
		}
	}
}

func TestReferenceTDC(t *testing.T) {
	type reference struct {
		File         string
		K            int
		Split        Split
		Statistic, P float64
	}
	for _, r := range testkit.Lines[reference](t, testkit.Read(t, "testdata/reference/tdc-test.jsonl")) {
		got, err := SplitTest{TDC, Empirical, r.Split}.Run(mustSample(t, testkit.Columns(t, r.File)), r.K)
		if err != nil || !(math.Abs(got.Statistic-r.Statistic) < 1e-9 && math.Abs(got.P-r.P) < 1e-9) {
			t.Errorf("got %+v (error %v), want %+v", got, err, r)
		}
	}
}
