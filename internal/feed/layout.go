package feed

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/fxtail/fxtail/internal/parse"
	"github.com/fxtail/fxtail/pipeline"
)

const absent = -1

// layout says which columns of a table hold what.
type layout struct {
	name string
	// start is the number of rows before the data, and width that of its columns.
	start, width      int
	time, clock       int // clock is a time of day beside a date
	pair, base, quote int // for a table that names the pair in each row
	prices            []priceColumns
	high, low, volume int
	// sticky says that an empty bid or ask is unchanged, as in MetaTrader 5.
	sticky bool
	// zone is what the file's headings or its vendor say of its clock.
	zone     string
	zoneHint string
	// sinceMidnight says that times are milliseconds into the day in the file's name.
	sinceMidnight bool
	unused        []string // headings that were not understood
}

// priceColumns are one pair's. Bid and ask are the same for a single price.
type priceColumns struct {
	pair     pipeline.Pair
	bid, ask int
}

type column struct {
	heading  string
	role     role
	pair     pipeline.Pair
	currency string // as in the ECB's history
}

var clockLike = regexp.MustCompile(`^[0-9]{1,2}:[0-9]{2}(:[0-9]{2}([.,][0-9]+)?)?( ?[aApP][mM])?$`)

// looksLikeTime leaves out short numbers, which may as well be prices.
func looksLikeTime(cell string) bool {
	_, err := parse.TimeFormat{}.Parse(cell)
	whole, _, _ := strings.Cut(cell, ".")
	return errors.Is(err, parse.ErrDateOrder) || err == nil && (len(whole) >= 8 || !looksLikeNumber(cell))
}

// looksLikeData reports a row with a number and a time, or that is all numbers.
func looksLikeData(cells []string) bool {
	at := slices.IndexFunc(cells, looksLikeTime)
	if at < 0 {
		at = 0
		if len(cells) == 0 || !looksLikeNumber(cells[0]) {
			return false
		}
	}
	return slices.ContainsFunc(cells[:at], looksLikeNumber) || slices.ContainsFunc(cells[at+1:], looksLikeNumber)
}

// detectLayout finds the columns by their headings, or by a known vendor's shape.
func detectLayout(head []row, path string, o *Options) (*layout, error) {
	first := slices.IndexFunc(head, func(r row) bool { return looksLikeData(r.cells) })
	if first < 0 {
		first = len(head)
	}
	columns, start := readHeadings(head[:first], o)
	l := &layout{name: "table", start: start, width: len(columns)}
	var sample row
	if first < len(head) {
		sample = head[first]
	}
	if start == 0 {
		if first == len(head) {
			return nil, errors.New("found neither a header nor a row with a time and a price")
		}
		l.start, l.width = first, len(sample.cells)
		columns = l.guessColumns(sample, path)
	} else if len(sample.cells) == len(columns)+1 && !looksLikeTime(sample.cell(len(columns))) && find(columns, timeRole) == absent {
		columns = append([]column{{}}, columns...) // R leaves out the heading of row names
		l.width++
	}
	if err := applyColumnFlags(&columns, l.width, o.Columns); err != nil {
		return nil, err
	}
	if err := l.findTime(columns, sample); err != nil {
		return nil, err
	}
	l.pair, l.base, l.quote = find(columns, pairRole), find(columns, baseRole), find(columns, quoteRole)
	l.high, l.low, l.volume = find(columns, highRole), find(columns, lowRole), find(columns, volumeRole)
	l.sticky = find(columns, flagsRole) != absent
	if err := l.findPrices(columns, sample); err != nil {
		return nil, err
	}
	return l, l.findPair(head[:l.start], path, o.Pair)
}

// readHeadings merges the rows above the data, the nearest first, since some
// vendors give the field in one row and the pair in another. It also returns the
// number of rows down to the last one that it understood.
func readHeadings(above []row, o *Options) (columns []column, start int) {
	for i, r := range slices.Backward(above) {
		found := make([]column, len(r.cells))
		understood := 0
		for j, heading := range r.cells {
			c := column{heading: heading}
			c.role, c.pair = readHeading(heading)
			if code := strings.ToUpper(heading); isKnownCurrency(code) {
				c.currency = code
			}
			found[j] = c
			if c.role != noRole && c.role != otherRole || c.pair != "" && c.role != otherRole || c.currency != "" || o.namesColumn(heading) {
				understood++
			}
		}
		switch {
		case understood == 0 || len(found) < 2 || found[1].heading == "" && len(found) == 2 && start > 0:
		case start == 0:
			columns, start = found, i+1
		case len(found) == len(columns) && !slices.Contains(r.cells[1:], ""): // a title leaves cells empty
			for j, c := range found[1:] {
				merged := &columns[j+1]
				merged.role, merged.pair = cmp.Or(merged.role, c.role), cmp.Or(merged.pair, c.pair)
			}
		}
	}
	return columns, start
}

func find(columns []column, r role) int {
	return slices.IndexFunc(columns, func(c column) bool { return c.role == r })
}

// guessColumns knows the layouts that vendors use without a header.
func (l *layout) guessColumns(sample row, path string) []column {
	columns := make([]column, len(sample.cells))
	var numbers []int
	for j, cell := range sample.cells {
		_, notPair := pipeline.ParsePair(cell)
		switch {
		case looksLikeTime(cell) && len(numbers) == 0, clockLike.MatchString(cell):
			columns[j].role = timeRole
		case notPair == nil:
			columns[j].role = pairRole
		case looksLikeNumber(cell):
			numbers = append(numbers, j)
		}
	}
	// Milliseconds since midnight have up to eight digits, and so may look like a date.
	if millis, err := strconv.Atoi(sample.cell(0)); err == nil && millis < 86_400_000 && dateInPath(path) != "" && len(columns) != 2 {
		l.sinceMidnight, columns[0].role = true, timeRole
		numbers = slices.DeleteFunc(numbers, func(j int) bool { return j == 0 })
	}
	shape := map[int][]role{
		1:  {priceRole},
		2:  {bidRole, askRole},
		3:  {bidRole, askRole},
		4:  {otherRole, highRole, lowRole, closeRole},
		5:  {otherRole, highRole, lowRole, closeRole, volumeRole},
		6:  {otherRole, highRole, lowRole, closeRole, volumeRole},
		10: {3: bidRole, 8: askRole}, // Lean's quote bars
	}[len(numbers)]
	for i, r := range shape {
		columns[numbers[i]].role = r
	}
	switch stamp := sample.cell(find(columns, timeRole)); {
	case l.sinceMidnight:
		l.name, l.zoneHint = "Lean", "OANDA's files are in UTC and FXCM's in UTC-5"
	case columns[0].role == pairRole && len(stamp) == len("20060102 15:04:05.000") && len(numbers) == 2:
		l.name, l.zone = "TrueFX", "UTC"
	case len(stamp) > 9 && stamp[8] == ' ' && !strings.Contains(stamp, ":"):
		l.name, l.zoneHint = "HistData", "HistData's files are in America/New_York or UTC-5"
	case len(stamp) == 10 && stamp[4] == '.' && columns[1].role == timeRole:
		l.name, l.zoneHint = "MetaTrader 4", "many brokers' clocks follow Europe/Athens"
	default:
		l.name = "table with no header"
	}
	return columns
}

var eightDigitDate = regexp.MustCompile(`(?:^|[^0-9])((?:19|20)[0-9]{2}[01][0-9][0-3][0-9])(?:[^0-9/\\][^/\\]*)?$`)

func dateInPath(path string) string {
	if m := eightDigitDate.FindStringSubmatch(path); m != nil {
		return m[1]
	}
	return ""
}

// columnFlags are the keys of Options.Columns.
var columnFlags = map[string]role{
	"date": timeRole, "time": timeRole, "pair": pairRole, "bid": bidRole, "ask": askRole, "price": priceRole,
}

func applyColumnFlags(columns *[]column, width int, flags map[string]string) error {
	*columns = append(*columns, make([]column, max(0, width-len(*columns)))...)
	chosen := map[int]role{}
	for _, key := range []string{"date", "time", "pair", "bid", "ask", "price"} {
		name, ok := flags[key]
		if !ok {
			continue
		}
		j := slices.IndexFunc(*columns, func(c column) bool { return strings.EqualFold(c.heading, name) })
		if n, err := strconv.Atoi(name); j == absent && err == nil && n >= 1 && n <= width {
			j = n - 1
		}
		if j == absent {
			return fmt.Errorf("--columns: there is no column %s among %s", parse.Quote(name), headings(*columns))
		}
		chosen[j] = columnFlags[key]
	}
	isPrice := func(r role) bool { return r >= bidRole && r <= adjustedRole }
	for _, r := range chosen {
		for j := range *columns {
			if c := &(*columns)[j]; c.role == r || isPrice(r) && (isPrice(c.role) || c.role == noRole) {
				c.role = otherRole
			}
		}
	}
	for j, r := range chosen {
		(*columns)[j].role = r
	}
	return nil
}

func headings(columns []column) string {
	var names []string
	for j, c := range columns[:min(len(columns), 12)] {
		names = append(names, cmp.Or(strings.Trim(parse.Quote(c.heading), `"`), strconv.Itoa(j+1)))
	}
	if len(columns) > len(names) {
		names = append(names, "…")
	}
	return strings.Join(names, ", ")
}

var zoneInHeading = regexp.MustCompile(`(?i)(?:^|[^a-z])(utc|gmt|eet|cet)($|[^a-z+-])`)

func (l *layout) findTime(columns []column, sample row) error {
	var named []int
	for j, c := range columns {
		if c.role == timeRole {
			named = append(named, j)
		}
	}
	l.time, l.clock = slices.IndexFunc(sample.cells, looksLikeTime), absent
	if at := slices.IndexFunc(named, func(j int) bool { return looksLikeTime(sample.cell(j)) }); at >= 0 {
		l.time = named[at]
	} else if len(named) > 0 {
		l.time = named[0]
	}
	if l.time == absent || l.time >= len(columns) {
		return fmt.Errorf("found no time column among %s: name it with --columns time=NAME", headings(columns))
	}
	isDate := func(j int) bool {
		stamp, err := parse.TimeFormat{Order: parse.DayFirst}.Parse(sample.cell(j))
		return err == nil && stamp.Kind == parse.Date || err != nil && !strings.Contains(sample.cell(j), ":")
	}
	for j, cell := range sample.cells {
		switch isNamed := slices.Contains(named, j); {
		case j == l.time || l.clock != absent || !isDate(l.time):
		case clockLike.MatchString(cell) && (isNamed || j == l.time+1), isNamed && looksLikeNumber(cell) && (len(cell) == 4 || len(cell) == 6):
			l.clock = j
		case isNamed && looksLikeTime(cell) && !isDate(j):
			l.time = j // a full timestamp says more than the date beside it
		}
	}
	if m := zoneInHeading.FindStringSubmatch(columns[l.time].heading); m != nil {
		l.zone = strings.ToUpper(m[1])
	}
	if strings.HasPrefix(columns[l.time].heading, "<") {
		l.name, l.zoneHint = "MetaTrader 5", "many brokers' clocks follow Europe/Athens"
	}
	return nil
}

func (l *layout) findPrices(columns []column, sample row) error {
	var pairs []pipeline.Pair
	for j, c := range columns {
		if c.pair != "" && j != l.time && !slices.Contains(pairs, c.pair) {
			pairs = append(pairs, c.pair)
		}
	}
	if len(pairs) == 0 {
		pairs = []pipeline.Pair{""}
	}
	for _, pair := range pairs {
		if p, ok, err := bestPrices(columns, pair); err != nil {
			return err
		} else if ok {
			l.prices = append(l.prices, p)
		}
	}
	if len(l.prices) == 0 {
		if err := l.findEuroRates(columns); err != nil {
			return err
		}
	}

	var unknown []int
	for j, c := range columns {
		used := slices.ContainsFunc(l.prices, func(p priceColumns) bool { return p.bid == j })
		if c.role == noRole && !used && j != l.time && j != l.clock && c.heading != "" && looksLikeNumber(sample.cell(j)) {
			unknown = append(unknown, j)
		}
	}
	switch {
	case len(l.prices) == 0 && len(unknown) == 1:
		l.prices = []priceColumns{{bid: unknown[0], ask: unknown[0]}}
	case len(l.prices) == 0:
		return fmt.Errorf("found no prices among the columns %s: head each with its pair, such as EURUSD, or name one with --columns price=NAME", headings(columns))
	case len(l.prices) > pipeline.MaxPairs:
		return fmt.Errorf("the table has %d pairs, and the limit is %d", len(l.prices), pipeline.MaxPairs)
	case l.prices[0].pair != "":
		for _, j := range unknown {
			l.unused = append(l.unused, parse.Quote(columns[j].heading))
		}
	}
	return nil
}

// bestPrices prefers a bid and an ask to any single price.
func bestPrices(columns []column, pair pipeline.Pair) (p priceColumns, ok bool, err error) {
	at := func(r role) int {
		matches := func(c column) bool { return c.pair == pair && c.role == r }
		j := slices.IndexFunc(columns, matches)
		if j != absent && slices.ContainsFunc(columns[j+1:], matches) {
			err = fmt.Errorf("two columns are headed %s: remove one, or choose by number with --columns price=N", parse.Quote(columns[j].heading))
		}
		return j
	}
	if bid, ask := at(bidRole), at(askRole); bid != absent && ask != absent {
		return priceColumns{pair, bid, ask}, true, err
	}
	for _, r := range []role{closeRole, midRole, lastRole, priceRole, adjustedRole, noRole, bidRole, askRole} {
		if r == noRole && pair == "" {
			continue
		}
		if j := at(r); j != absent {
			return priceColumns{pair, j, j}, true, err
		}
	}
	return p, false, nil
}

// findEuroRates reads columns headed by a bare currency as the ECB's do: units
// for one euro.
func (l *layout) findEuroRates(columns []column) error {
	for j, c := range columns {
		if c.currency == "EUR" {
			return errors.New("the columns are currencies but not the ECB's rates for one euro: head each with its pair, such as USDJPY")
		}
		if c.currency != "" {
			l.name = "ECB reference rates (units for one euro)"
			l.prices = append(l.prices, priceColumns{pipeline.Pair("EUR" + c.currency), j, j})
		}
	}
	return nil
}

// findPair settles the pair of a table whose columns do not name one.
func (l *layout) findPair(above []row, path string, flag pipeline.Pair) error {
	p := &l.prices[0]
	if l.base == absent || l.quote == absent {
		l.base, l.quote = absent, absent
	}
	if p.pair != "" {
		l.pair, l.base, l.quote = absent, absent, absent
		return nil
	}
	if l.pair != absent || l.base != absent {
		return nil
	}
	p.pair = cmp.Or(flag, pairInPath(path))
	for _, r := range above {
		inTitle, _ := findPair(strings.Join(r.cells, " "))
		p.pair = cmp.Or(p.pair, inTitle)
	}
	if p.pair == "" {
		return errors.New("neither the table nor its file name says which pair it holds: name it with --pair")
	}
	return nil
}
