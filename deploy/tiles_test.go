package deploy

import (
	"fmt"
	"os/exec"
	"strings"
	"testing"

	"github.com/fxtail/fxtail/internal/testkit"
)

// The demo reaches few of these states, and a tile that is wrongly green would mislead most.
func TestATileIsCalmOnlyIfItsFiguresCanBeTrusted(t *testing.T) {
	promtool := testkit.Tool(t, "promtool")
	expr := decode[dashboard](t, dashboardFolder+"/desk.json").Panels[0].Targets[0].Expr
	const (
		calm     = `fxtail_trouble_level{basket="b"} 0`
		critical = `fxtail_trouble_level{basket="b"} 2`
		silent   = `ALERTS{alertname="FxtailFeedSilent",alertstate="firing"} 1`
	)
	file := "tests:\n"
	for _, c := range []struct {
		state  int
		series []string
	}{
		{0, []string{calm, `fxtail_basket_owned{basket="b",instance="x"} 0`, `fxtail_basket_owned{basket="b",instance="y"} 1`}},
		{0, []string{calm, `ALERTS{alertname="FxtailBasketOutOfDate",alertstate="firing",basket="other"} 1`}},
		{2, []string{critical, silent}},
		{-1, []string{calm, silent}},
		{-1, []string{calm, `ALERTS{alertname="FxtailBasketOutOfDate",alertstate="firing",basket="b"} 1`}},
		{-2, []string{calm, `fxtail_warmup_bars_needed{basket="b"} 40`}},
		{-3, []string{calm, `fxtail_pair_stale{basket="b",pair="p"} 1`, `fxtail_pair_stale{basket="b",pair="q"} 0`}},
		{-4, []string{`fxtail_basket_owned{basket="b"} 0`}},
	} {
		file += "- interval: 1m\n  input_series:\n"
		for _, sample := range c.series {
			series, value, _ := strings.Cut(sample, " ")
			file += fmt.Sprintf("  - {series: %q, values: %q}\n", series, value)
		}
		file += fmt.Sprintf("  promql_expr_test: [{expr: %q, exp_samples: [{labels: '{basket=\"b\"}', value: %d}]}]\n", expr, c.state)
	}
	run(t, exec.Command(promtool, "test", "rules", testkit.Write(t, "tiles.yaml", file)))
}
