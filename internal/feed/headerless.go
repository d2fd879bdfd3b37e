package feed

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/fxtail/fxtail/pipeline"
)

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
