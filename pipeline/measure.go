package pipeline

import (
	"strings"
	"sync"

	"github.com/fxtail/fxtail/estimators"
)

// measurement applies a set of methods to one window, for either tail.
type measurement struct {
	*Methods
	names    []string
	n, k     int
	sample   *estimators.Sample
	failure  error // why there is no sample
	gaussian func() (estimators.GaussianLaw, error)
}

func newMeasurement(m *Methods, names []string, n int, sample *estimators.Sample, failure error) *measurement {
	k := m.k(n)
	return &measurement{
		Methods: m, names: names, n: n, k: k, sample: sample, failure: failure,
		gaussian: sync.OnceValues(func() (estimators.GaussianLaw, error) { return sample.GaussianLaw(k) }),
	}
}

func (m *measurement) estimate(tail estimators.Tail) *Estimate {
	e := &Estimate{
		Tail: tail, N: m.n, K: m.k, Pairs: m.names,
		Estimators: map[estimators.Estimator]*float64{}, Tests: map[string]TestResult{},
	}
	if m.failure != nil {
		e.Reason = m.failure.Error()
		for _, name := range m.Estimators {
			e.Estimators[name] = nil
		}
		for _, name := range m.Tests {
			e.Tests[name] = TestResult{Reason: e.Reason}
		}
		return e
	}

	s := m.sample
	if tail == estimators.Lower {
		s = s.Lower()
	}
	for _, name := range m.Estimators {
		e.Estimators[name] = e.orNull(s.Lambda(name, m.k))
	}
	if e.Lambda = e.Estimators[m.Estimator]; e.Lambda == nil {
		e.Lambda = e.orNull(s.Lambda(m.Estimator, m.k))
	}
	if len(m.At) > 0 {
		e.STDF = map[estimators.Estimator]*float64{}
		for _, name := range m.Estimators {
			e.STDF[name] = e.orNull(s.STDF(name, m.k, m.At))
		}
	}
	for _, name := range m.Tests {
		e.Tests[name] = m.test(name, s)
	}
	var err error
	e.Pairwise, err = s.PairwiseLambda(m.k)
	e.explain(err)
	return e
}

func (e *Estimate) orNull(v float64, err error) *float64 {
	if e.explain(err); err != nil {
		return nil
	}
	return &v
}

func (e *Estimate) explain(err error) {
	if err != nil && !strings.Contains(e.Reason, err.Error()) {
		e.Reason = strings.TrimPrefix(e.Reason+"; "+err.Error(), "; ")
	}
}
