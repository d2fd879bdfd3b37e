package pipeline

// lane gathers rows into the bars of one interval. Baskets of that interval
// share it.
type lane struct {
	grid    Grid
	book    book
	current span
	filling bool // current has had a row, and has not been closed
}

func newLane(grid Grid) *lane { return &lane{grid: grid, book: newBook()} }

// add takes a row of the current bar or, if that was closed, of a later one.
func (l *lane) add(r row) {
	if !l.filling {
		l.current, l.filling = l.grid.span(r.start), true
		l.book.bar++
	}
	for i := range r.closes {
		l.book.record(&r.closes[i])
	}
}
