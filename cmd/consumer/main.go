// Command consumer is the fxtail service.
package main

import (
	"net"

	"github.com/spf13/cobra"

	"github.com/fxtail/fxtail/internal/cli"
	"github.com/fxtail/fxtail/internal/service"
)

func main() { cli.Main(newCommand()) }

func newCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "consumer --config FILE",
		Short: "Turn ticks in Kafka into estimates and alerts",
		Long: `Turn ticks in Kafka into estimates and alerts.

It creates missing topics and serves /metrics, /healthz and /readyz. Replicas with
the same config share the work. SIGTERM stops it cleanly.`,
		Example: `  consumer --config fxtail.yaml
  consumer --config fxtail.yaml --log-format json
  source <(consumer completion bash)   # or zsh, fish, powershell`,
		Args: cobra.NoArgs,
	}
	loadConfig, newLogger := cli.ConfigFlag(cmd), cli.LogFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		c, err := loadConfig()
		if err != nil {
			return err
		}
		s, err := service.New(c, newLogger())
		if err != nil {
			return cli.Usage(err)
		}
		listener, err := net.Listen("tcp", c.Listen)
		if err != nil {
			return err
		}
		return s.Run(cmd.Context(), listener)
	}
	return cmd
}
