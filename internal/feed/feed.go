// Package feed reads ticks from files, merged by time, and accounts for every
// row that it does not use.
package feed

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/fxtail/fxtail/internal/parse"
	"github.com/fxtail/fxtail/pipeline"
)

// Options settles what cannot be learnt from the input.
type Options struct {
	// Pair is for input that does not name one.
	Pair pipeline.Pair
	// Zone is the clock of times that name none.
	Zone       *time.Location
	TimeFormat parse.TimeFormat
	// Columns maps date, time, pair, bid, ask or price to a heading, a number from
	// 1, or a JSON field.
	Columns map[string]string
	// Decimal is "point" or "comma".
	Decimal string
	// Sort holds all ticks in memory and puts them in order of time.
	Sort bool

	Stdin io.Reader
	// Horizon returns the latest time that a tick may have.
	Horizon func() time.Time

	onReject func(r *pipeline.Rejection, input string)
}

// Validate reports an option that no input could satisfy.
func (o *Options) Validate() error {
	for _, key := range slices.Sorted(maps.Keys(o.Columns)) {
		if _, ok := columnFlags[key]; !ok {
			return fmt.Errorf("--columns: unknown field %s: choose from date, time, pair, bid, ask, price", parse.Quote(key))
		}
	}
	if o.Decimal != "" && o.Decimal != "point" && o.Decimal != "comma" {
		return fmt.Errorf("--decimal: unknown mark %s: choose from point, comma", parse.Quote(o.Decimal))
	}
	return o.TimeFormat.Validate()
}

func (o *Options) namesColumn(heading string) bool {
	for _, name := range o.Columns {
		if strings.EqualFold(name, heading) {
			return true
		}
	}
	return false
}

// source yields ticks that have passed their Check, until io.EOF.
type source interface {
	next(*pipeline.Tick) error
}

// Feed is the ticks of several inputs.
type Feed struct {
	options  *Options
	ctx      context.Context
	opener   opener
	source   source
	accounts []*Account
	byName   map[string]*Account
}

// Open reads enough of each input to learn its format. An input is a file, a
// folder or "-". Reading stops when ctx ends. The caller must Close the feed.
func Open(ctx context.Context, inputs []string, o Options) (*Feed, error) {
	f := &Feed{ctx: ctx, options: &o, byName: map[string]*Account{}}
	if err := f.open(inputs, &o); err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

func (f *Feed) open(inputs []string, o *Options) error {
	var sources []source
	for _, input := range inputs {
		if path, ok := strings.CutPrefix(input, simulatePrefix); ok {
			s, err := openSimulation(path, f.newAccount(input, o))
			if err != nil {
				return err
			}
			sources = append(sources, s)
		} else if err := f.opener.addPath(input, o.Stdin); err != nil {
			return err
		}
	}
	for _, file := range f.opener.files {
		account := f.newAccount(file.name, o)
		s, err := openFile(file, o, account)
		if err != nil {
			return fmt.Errorf("%s: %w", file.name, err)
		}
		sources = append(sources, named{s, file.name})
	}
	if f.source = merge(sources); o.Sort {
		f.source = &sorted{source: f.source}
	}
	return nil
}

func (f *Feed) newAccount(name string, o *Options) *Account {
	account := newAccount(name, o)
	f.accounts, f.byName[name] = append(f.accounts, account), account
	return account
}

func openFile(f file, o *Options, account *Account) (source, error) {
	lines := newLineReader(f.content)
	first, err := firstText(lines)
	switch {
	case errors.Is(err, io.EOF):
		account.Format = "empty"
		return merge(nil), nil
	case err != nil:
		return nil, err
	case strings.ContainsAny(first, "\x00\x01\x02\x03\x04\x05"):
		return nil, errors.New("this is not text, nor packed with gzip or zip")
	case first[0] == '{':
		return newJSONLines(lines, f.name, o, account), nil
	case first == "[" || strings.HasPrefix(first, "[{"):
		return nil, errors.New("this is a JSON array: write one tick on each line, as jq -c '.[]' does")
	}
	rows, delimiter, err := delimitedRows(lines, looksLikeData)
	if err != nil {
		return nil, err
	}
	return newTable(rows, delimiter, f.name, o, account)
}

// firstText returns the first line that is not blank, and leaves it to be read.
// It waits for no further line, since the input may be live.
func firstText(lines *lineReader) (string, error) {
	for {
		l, err := lines.next()
		if text := strings.TrimSpace(l.text); err != nil || text != "" {
			lines.putBack(l)
			return text, err
		}
	}
}

// named puts the name of an input in its errors.
type named struct {
	source
	name string
}

func (n named) next(t *pipeline.Tick) error {
	err := n.source.next(t)
	if err != nil && !errors.Is(err, io.EOF) {
		return fmt.Errorf("%s: %w", n.name, err)
	}
	return err
}

// ErrNoTicks says that a whole run had nothing to use.
var ErrNoTicks = errors.New("the input has no usable ticks")

// Each calls use with every tick in turn. The tick is reused between calls.
func (f *Feed) Each(use func(*pipeline.Tick) error) error {
	var tick pipeline.Tick
	for {
		err := f.source.next(&tick)
		if errors.Is(err, io.EOF) {
			break
		}
		if err == nil {
			err = f.ctx.Err()
		}
		if err == nil {
			err = use(&tick)
		}
		if err != nil {
			return err
		}
	}
	if !slices.ContainsFunc(f.accounts, func(a *Account) bool { return a.Ticks > 0 }) {
		return ErrNoTicks
	}
	return nil
}

// OnReject has report told of each bad tick, and of the text that held it.
func (f *Feed) OnReject(report func(r *pipeline.Rejection, input string)) {
	f.options.onReject = report
}

// Reject accounts for a tick that was read, and then could not be used.
func (f *Feed) Reject(r *pipeline.Rejection) {
	if account := f.byName[r.Tick.Origin.Source]; account != nil {
		account.Ticks--
		account.reject(r, "")
	}
}

// Accounts returns one account for each file.
func (f *Feed) Accounts() []*Account { return f.accounts }

// Progress returns the bytes read so far, and the total if it is known. It may be
// called from any goroutine.
func (f *Feed) Progress() (read, total int64) { return f.opener.read.Load(), f.opener.size.Load() }

// Close closes the files.
func (f *Feed) Close() { f.opener.close() }
