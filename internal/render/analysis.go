package render

import (
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/fxtail/fxtail/pipeline"
)

// significance is the level at which a test's result is put into words.
const significance = 0.05

// Analysis writes a whole analysis, the conclusion first.
func Analysis(w io.Writer, a *pipeline.Analysis, spec *pipeline.AnalysisSpec) {
	first := a.Estimates[0]
	fmt.Fprintf(w, "Tail dependence of %s\n%d rows", strings.Join(first.Pairs, ", "), first.N)
	if len(a.Times) > 0 {
		fmt.Fprintf(w, " from %s to %s", Time(a.Times[0]), Time(first.Time))
	}
	fmt.Fprintf(w, "; the %d largest moves of each, each way, count as extreme.\n\n", first.K)
	for _, e := range a.Estimates {
		fmt.Fprintf(w, "%s: %s\n", Tail(e.Tail, spec.Currency), Verdict(e))
	}
	fmt.Fprintln(w)
	Table(w, EstimateRows(a, spec))
	fmt.Fprintln(w, "\nΛ is 0 if extremes never coincide, and 1 if they always do.")
	if first.Pairwise != nil && len(first.Pairs) > 2 {
		fmt.Fprintln(w, "\nShare of extremes in common: the upper tail above the diagonal, the lower below")
		Table(w, pairwiseRows(a.Estimates[0], a.Estimates[1]))
	}
	if len(a.Fits) > 0 {
		fmt.Fprintln(w, "\nVolatility filters")
		Table(w, FitRows(a.Fits))
	}
}

// Verdict says in one sentence what an estimate shows.
func Verdict(e *pipeline.Estimate) string {
	if e.Lambda == nil {
		return "no Λ, because " + e.Reason + "."
	}
	verdict := fmt.Sprintf("Λ = %.2f", *e.Lambda)
	switch g := e.Tests["gaussian"]; {
	case g.P == nil:
		return verdict + "."
	case *g.P < significance:
		return verdict + fmt.Sprintf(", more joint extremes than correlation explains (%.2f).", *g.Expected)
	default:
		return verdict + fmt.Sprintf(", not clearly more than correlation explains (%.2f).", *g.Expected)
	}
}

// EstimateRows tabulates the estimates, with a column for each tail.
func EstimateRows(a *pipeline.Analysis, spec *pipeline.AnalysisSpec) [][]string {
	var rows [][]string
	add := func(label string, cell func(*pipeline.Estimate) string) {
		rows = append(rows, []string{label, cell(a.Estimates[0]), cell(a.Estimates[1])})
	}
	add("", func(e *pipeline.Estimate) string { return Tail(e.Tail, spec.Currency) })
	for _, name := range spec.Methods.Estimators {
		add("Λ, "+string(name), func(e *pipeline.Estimate) string { return Lambda(e.Estimators[name]) })
	}
	if len(spec.Methods.At) > 0 {
		for _, name := range spec.Methods.Estimators {
			add("ℓ(x), "+string(name), func(e *pipeline.Estimate) string { return number("%.4f", e.STDF[name]) })
		}
	}
	for _, name := range spec.Methods.Tests {
		add("p, "+name+" test", func(e *pipeline.Estimate) string { return P(e.Tests[name].P) })
	}
	return rows
}

func pairwiseRows(upper, lower *pipeline.Estimate) [][]string {
	rows := [][]string{append([]string{""}, upper.Pairs...)}
	for a, name := range upper.Pairs {
		row := []string{name}
		for b := range upper.Pairs {
			switch {
			case b > a:
				row = append(row, fmt.Sprintf("%.2f", upper.Pairwise[a][b]))
			case b < a:
				row = append(row, fmt.Sprintf("%.2f", lower.Pairwise[a][b]))
			default:
				row = append(row, "·")
			}
		}
		rows = append(rows, row)
	}
	return rows
}

// FitRows tabulates the filters.
func FitRows(fits []*pipeline.Fit) [][]string {
	rows := [][]string{{"pair", "returns", "alpha", "gamma", "beta", "nu", "half-life", "log-lik", "fit"}}
	for _, f := range fits {
		row := []string{string(f.Pair), fmt.Sprint(f.Returns)}
		if p := f.Params; p != nil {
			row = append(row, fmt.Sprintf("%.3f", p.Alpha), fmt.Sprintf("%.3f", p.Gamma), fmt.Sprintf("%.3f", p.Beta),
				fmt.Sprintf("%.1f", p.Nu), halfLife(p.Persistence()), number("%.1f", f.LogLik), string(f.Status))
		} else {
			row = append(row, unknown, unknown, unknown, unknown, unknown, unknown, string(f.Status)+": "+f.Reason)
		}
		rows = append(rows, row)
	}
	return rows
}

func halfLife(persistence float64) string {
	if bars := math.Log(0.5) / math.Log(persistence); bars < 10_000 {
		return fmt.Sprintf("%.0f bars", bars)
	}
	return "unbounded"
}
