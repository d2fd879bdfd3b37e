package alerts

import (
	"fmt"
	"time"

	"github.com/fxtail/fxtail/estimators"
)

// Condition follows one number through the life of an alert. It becomes pending
// when the number passes one level, fires if it is past that level once some bars
// have gone by, and resolves only when it is back beyond a second level. Between
// the two nothing changes, so it does not flap.
type Condition struct {
	kind       Kind
	tail       estimators.Tail
	severity   Severity
	sign       float64 // 1 if high values raise it, −1 if low ones do
	raise, end float64
	wait       int
	summary    func(state State, value float64) string

	current *Alert // nil while all is well
	since   int    // the bar at which it became pending
}

// NewLimit watches Λ. It is raised above limit, and resolved below end.
func NewLimit(b Basket, tail estimators.Tail, limit, end float64, wait int) *Condition {
	return &Condition{
		kind: Limit, tail: tail, severity: Critical, sign: 1, raise: limit, end: end, wait: wait,
		summary: func(state State, lambda float64) string {
			position := map[State]string{Pending: "has passed", Firing: "is staying above", Resolved: "is back under"}[state]
			return fmt.Sprintf("Λ for %s, at %.2f, %s the limit of %.4g.", b.moves(tail), lambda, position, limit)
		},
	}
}

// NewDependence watches the p-value of a test whose null is that extremes do not
// coincide. It is raised below level, and resolved above end.
func NewDependence(b Basket, tail estimators.Tail, test string, level, end float64, wait int) *Condition {
	benchmark := "chance"
	if test == "gaussian" {
		benchmark = "correlation"
	}
	return &Condition{
		kind: Dependence, tail: tail, severity: Warning, sign: -1, raise: level, end: end, wait: wait,
		summary: func(state State, p float64) string {
			verb := map[State]string{Pending: "may be coinciding", Firing: "are coinciding", Resolved: "no longer clearly coincide"}[state]
			return fmt.Sprintf("The %s %s more often than %s explains (%s test, p = %.2g).", b.moves(tail), verb, benchmark, test, p)
		},
	}
}

// Observe takes the value at bar number bar, and returns an alert if the state changes.
func (c *Condition) Observe(t time.Time, bar int, value float64) []Alert {
	past := c.sign*value > c.sign*c.raise
	var a Alert
	switch {
	case c.current == nil && past:
		c.since, a = bar, Alert{State: Pending, Direction: Up, Onset: t}
		if c.wait == 0 {
			a.State, a.FiredAt = Firing, t
		}
	case c.current == nil:
		return nil
	case c.sign*value < c.sign*c.end:
		a = Alert{State: Resolved, Direction: Down, Onset: c.current.Onset, FiredAt: c.current.FiredAt}
	case c.current.State == Pending && past && bar-c.since >= c.wait:
		a = Alert{State: Firing, Direction: Up, Onset: c.current.Onset, FiredAt: t}
	default:
		return nil
	}
	a.Tail, a.Time, a.Kind, a.Severity, a.Value, a.Summary = c.tail, t, c.kind, c.severity, new(value), c.summary(a.State, value)
	if c.current = new(a); a.State == Resolved {
		c.current = nil
	}
	return []Alert{a}
}

// Active returns the latest alert, unless it was resolved.
func (c *Condition) Active() []Alert {
	if c.current == nil {
		return nil
	}
	return []Alert{*c.current}
}
