package deploy

import (
	"testing"

	"github.com/fxtail/fxtail/internal/config"
	"github.com/fxtail/fxtail/internal/testkit"
	"github.com/fxtail/fxtail/pipeline"
)

// check does what fxtail check does.
func check(t *testing.T, path string) *config.Config {
	t.Helper()
	c, err := config.Load(path)
	testkit.Must(t, err)
	_, err = pipeline.NewMonitor(c.Grid, c.Baskets)
	testkit.Must(t, err)
	return c
}

func TestConfigsAreValid(t *testing.T) {
	for _, path := range append(glob(t, "examples/*.yaml"), glob(t, "*/fxtail.yaml")...) {
		t.Run(path, func(t *testing.T) { check(t, path) })
	}
}
