package pipeline

import (
	"slices"
	"strings"

	"github.com/fxtail/fxtail/estimators"
	"github.com/fxtail/fxtail/filter"
)

// measurement applies a set of methods to one window, for either tail.
type measurement struct {
	*Methods
	names     []string
	n         int
	sample    *estimators.Sample
	failure   error // why there is no sample
	exposures []estimators.Exposure

	// These serve both tails.
	gaussian map[int]estimators.GaussianLaw // by k
	risk     *estimators.Risk
}

// tailView is one tail of a measurement, and the record being made of it.
type tailView struct {
	*measurement
	*estimators.Sample
	k      int
	record *Estimate
}

func (m *measurement) estimate(tail estimators.Tail) *Estimate {
	e := &Estimate{
		Tail: tail, N: m.n, K: m.k(m.n), Pairs: m.names,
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

	v := &tailView{measurement: m, Sample: m.sample, record: e}
	if tail == estimators.Lower {
		v.Sample = m.sample.Lower()
	}
	if m.AutoK {
		e.K = v.StableK()
	}
	v.k = e.K
	v.addEstimates()
	for _, name := range m.Tests {
		result, err := lookUp(tests, name)(v)
		if err != nil {
			result = TestResult{Reason: err.Error()}
		}
		e.Tests[name] = result
	}
	for _, name := range m.Measures {
		e.explain(lookUp(measures, name)(v))
	}
	v.addSubset()
	e.explain(v.addRisk())
	return e
}

func (v *tailView) addEstimates() {
	e := v.record
	for _, name := range v.Estimators {
		e.Estimators[name] = e.orNull(v.Lambda(name, v.k))
	}
	if e.Lambda = e.Estimators[v.Estimator]; e.Lambda == nil {
		e.Lambda = e.orNull(v.Lambda(v.Estimator, v.k))
	}
	low, high, err := v.LambdaInterval(v.k, 0.95)
	if e.explain(err); err == nil {
		e.LambdaCI = &[2]float64{low, high}
	}
	if len(v.At) > 0 {
		e.STDF = map[estimators.Estimator]*float64{}
		for _, name := range v.Estimators {
			e.STDF[name] = e.orNull(v.STDF(name, v.k, v.At))
		}
	}
}

func (v *tailView) addSubset() {
	e, members := v.record, v.Methods.Subset
	if len(members) == 0 {
		return
	}
	var columns []int
	for _, name := range members {
		columns = append(columns, slices.Index(v.names, name))
	}
	e.Subset = &Subset{Pairs: members, Extremal: new(1.0), Orthant: e.orNull(v.Orthant(v.k, columns...))}
	if part, err := v.Subset(columns...); err == nil { // it fails only for a single column
		e.Subset.Extremal = e.orNull(part.ExtremalCoefficient(v.Estimator, v.k))
	}
}

func (v *tailView) addRisk() error {
	if len(v.Positions) > 0 && v.risk == nil {
		risk, err := v.sample.Risk(v.exposures, v.Confidence)
		if err != nil {
			return err
		}
		v.risk = &risk
	}
	v.record.Risk = v.risk
	return nil
}

// exposure undoes the turn and the scaling of a pair's residuals.
func exposure(pair Pair, currency string, positions map[Pair]float64, next filter.Forecast, scale float64) estimators.Exposure {
	return estimators.Exposure{
		Position: positions[pair], Mean: next.Mean * scale, Scale: orientation(pair, currency) * next.Volatility * scale,
	}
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

// method is a test or a measure, under the name by which it is asked for.
type method[F any] struct {
	name string
	run  F
}

func methodNames[F any](methods []method[F]) []string {
	names := make([]string, len(methods))
	for i, m := range methods {
		names[i] = m.name
	}
	return names
}

// lookUp takes a name that has been validated.
func lookUp[F any](methods []method[F], name string) F {
	return methods[slices.IndexFunc(methods, func(m method[F]) bool { return m.name == name })].run
}
