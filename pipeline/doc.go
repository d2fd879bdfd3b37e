// Package pipeline turns ticks into estimates and alerts.
//
// A [BarBuilder] gathers the ticks of one partition into bars. A [Monitor] takes
// the bars of every partition, aligns them into rows, and runs each basket's
// filters, window, estimators and detectors. [Analyze] treats a whole history as
// one window instead.
//
// Nothing here does I/O, reads a clock or starts a goroutine: the same input
// always gives the same records.
package pipeline
