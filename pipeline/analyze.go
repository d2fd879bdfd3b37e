package pipeline

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/fxtail/fxtail/estimators"
	"github.com/fxtail/fxtail/filter"
)

// AnalysisSpec says what [Analyze] should do. Start from [NewAnalysisSpec].
type AnalysisSpec struct {
	// Pairs defaults to every quoted pair.
	Pairs []Pair
	// Currency and Seasonal are as in [Basket].
	Currency string
	Seasonal bool
	// Horizon is the number of bars in each return. Longer returns overlap.
	Horizon int
	Order   filter.Order
	Methods Methods
}

// NewAnalysisSpec returns the default settings, with every estimator.
func NewAnalysisSpec() AnalysisSpec {
	spec := AnalysisSpec{Seasonal: true, Horizon: 1, Order: filter.DefaultConfig().Order, Methods: DefaultMethods()}
	spec.Methods.Estimators = estimators.All()
	spec.Methods.Measures = []string{"pairwise", "contributions", "extremal", "orthant", "eta", "hill"}
	return spec
}

// Validate returns a [*SettingError] for the first setting that no input could satisfy.
func (s *AnalysisSpec) Validate() error {
	if len(s.Pairs) > 0 {
		if err := checkPairs(s.Pairs); err != nil {
			return setting("pairs", err)
		}
	}
	if s.Horizon > 1 && len(s.Methods.Positions) > 0 {
		return setting("positions", errors.New("VaR and ES are for the next bar, so they need a horizon of 1"))
	}
	config := filter.DefaultConfig()
	config.Order = s.Order
	return cmp.Or(
		setting("currency", checkCurrency(s.Currency, s.Pairs)),
		setting("filter", config.Validate()),
		setting("horizon", inRange(s.Horizon, 1, MaxWindow)),
		s.Methods.validate(pairNames(s.Pairs)),
	)
}

// Analysis describes a whole input as one window.
type Analysis struct {
	// Fits has one entry for each pair, as it is named and before any turn.
	Fits []*Fit
	// Estimates has the upper tail and then the lower.
	Estimates []*Estimate
	// Times labels the rows of Residuals, which has one column for each pair.
	Times     []time.Time
	Residuals [][]float64
}

// Records returns the fits and then the estimates.
func (a *Analysis) Records() []Record {
	var records []Record
	for _, fit := range a.Fits {
		records = append(records, fit)
	}
	for _, e := range a.Estimates {
		records = append(records, e)
	}
	return records
}

// Analyze fits each pair's filter to the whole of h, and measures the tail
// dependence of the residuals. If a pair does not move, it returns both an error
// and an Analysis whose estimates give that reason.
func Analyze(h *History, spec AnalysisSpec) (*Analysis, error) {
	quoted := h.Pairs()
	if len(quoted) == 0 {
		return nil, errors.New("there are no prices to analyse")
	}
	if len(spec.Pairs) == 0 {
		spec.Pairs = quoted
	}
	if err := spec.Validate(); err != nil {
		return nil, err
	}
	histories := h.returns(spec.Pairs, spec.Seasonal, spec.Horizon)
	a := &Analysis{}
	residuals, exposures := make([][]float64, len(histories)), make([]estimators.Exposure, len(histories))
	for j, p := range histories {
		if p.first.IsZero() {
			return nil, fmt.Errorf("%s is not in the input and cannot be derived from it: it has %s",
				p.pair, strings.Join(pairNames(quoted), ", "))
		}
		fit, err := filter.Estimate(p.returns, spec.Order)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", p.pair, err)
		}
		a.Fits = append(a.Fits, fitRecord(&p, fit))
		var next filter.Forecast
		if residuals[j], next = fit.Residuals(p.returns); fit.Status == filter.Constant {
			clear(residuals[j])
		}
		exposures[j] = exposure(p.pair, spec.Currency, spec.Methods.Positions, next, p.nextScale)
	}
	a.join(h, histories, residuals, spec.Currency)
	if n := len(a.Times); n < estimators.MinRows {
		return nil, fmt.Errorf("too few rows: the pairs share %d returns of %s bars, and at least %d are needed (%s)",
			n, h.builder.grid.Interval, estimators.MinRows, coverage(histories))
	}
	return a.measure(pairNames(spec.Pairs), &spec.Methods, exposures)
}

// AnalyzeResiduals measures columns that are already independent and identically
// distributed. It returns what [Analyze] does, without fits or times.
func AnalyzeResiduals(names []string, columns [][]float64, methods Methods) (*Analysis, error) {
	if len(methods.Positions) > 0 {
		return nil, setting("positions", errors.New("VaR and ES need prices, not residuals"))
	}
	if len(names) != len(columns) {
		return nil, fmt.Errorf("%d names for %d columns", len(names), len(columns))
	}
	if err := methods.validate(names); err != nil {
		return nil, err
	}
	if _, err := estimators.NewSample(columns, names...); err != nil {
		return nil, err
	}
	return (&Analysis{Residuals: columns}).measure(names, &methods, nil)
}

func fitRecord(p *pairHistory, fit filter.Fit) *Fit {
	record := &Fit{
		Header: Header{V: recordVersion, Type: "fit"},
		Pair:   p.pair, Time: p.last, Returns: len(p.returns), Status: fit.Status, Params: fit.Params,
	}
	if fit.Params != nil {
		record.LogLik = &fit.LogLik
		if d, err := fit.Diagnose(p.returns); err == nil {
			record.Diagnostics = &d
		} else {
			record.Reason = "no diagnostics: " + err.Error()
		}
	} else {
		record.Reason = fit.Status.Explain()
	}
	return record
}

// join lines the residuals up into rows, by the same rule as a basket.
func (a *Analysis) join(h *History, histories []pairHistory, residuals [][]float64, currency string) {
	d := len(histories)
	a.Residuals = make([][]float64, d)
	used, values := make([]int, d), make([]float64, d)
	for i, r := range h.rows {
		moved, usable := 0, true
		for j, p := range histories {
			rows := p.rows[len(p.rows)-len(residuals[j]):] // the first returns may have none
			values[j] = 0
			if used[j] < len(rows) && rows[used[j]] == i {
				values[j] = orientation(p.pair, currency) * residuals[j][used[j]]
				used[j]++
				moved++
			}
			usable = usable && used[j] > 0 && !p.stale[i]
		}
		if usable && isRow(moved, d, h.builder.grid.Interval) {
			a.Times = append(a.Times, unix(r.label))
			for j, v := range values {
				a.Residuals[j] = append(a.Residuals[j], v)
			}
		}
	}
}

// coverage names the pairs that bound the common period.
func coverage(histories []pairHistory) string {
	starts := slices.MaxFunc(histories, func(x, y pairHistory) int { return x.first.Compare(y.first) })
	ends := slices.MinFunc(histories, func(x, y pairHistory) int { return x.last.Compare(y.last) })
	return fmt.Sprintf("%s starts on %s and %s ends on %s",
		starts.pair, starts.first.Format(time.DateOnly), ends.pair, ends.last.Format(time.DateOnly))
}

func (a *Analysis) measure(names []string, methods *Methods, exposures []estimators.Exposure) (*Analysis, error) {
	n := len(a.Residuals[0])
	if err := methods.checkK(n); err != nil {
		return nil, setting("k", err)
	}
	sample, failure := estimators.NewSample(a.Residuals, names...)
	m := &measurement{Methods: methods, names: names, n: n, sample: sample, failure: failure, exposures: exposures}
	for _, tail := range []estimators.Tail{estimators.Upper, estimators.Lower} {
		e := m.estimate(tail)
		if len(a.Times) > 0 {
			e.Time = a.Times[n-1]
		}
		e.Header = newHeader("estimate", "analysis", fmt.Sprint(names, *methods, n), stamp(e.Time), string(tail))
		a.Estimates = append(a.Estimates, e)
	}
	return a, failure
}
