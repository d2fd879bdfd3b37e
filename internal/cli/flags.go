package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
)

// Flag adds a flag whose text is read by parse.
func Flag[T any](cmd *cobra.Command, dst *T, name, usage string, parse func(string) (T, error)) {
	cmd.Flags().Func(name, usage, func(s string) (err error) {
		*dst, err = parse(s)
		return err
	})
}

// ListFlag adds a flag that takes items between commas, and may be repeated.
func ListFlag[T any](cmd *cobra.Command, dst *[]T, name, usage string, parse func(string) (T, error)) {
	cmd.Flags().Func(name, usage, func(s string) error {
		if !cmd.Flags().Changed(name) {
			*dst = nil // the first use replaces the default
		}
		for text := range strings.SplitSeq(s, ",") {
			item, err := parse(strings.TrimSpace(text))
			if err != nil {
				return err
			}
			*dst = append(*dst, item)
		}
		return nil
	})
}

// MapFlag adds a flag that takes KEY=VALUE items between commas.
func MapFlag(cmd *cobra.Command, dst *map[string]string, name, usage string) {
	cmd.Flags().StringToStringVar(dst, name, nil, usage)
	cmd.Flags().Lookup(name).DefValue = "" // or the help would say "(default [])"
}

// Choice adds a flag that takes one of a few words.
func Choice[T ~string](cmd *cobra.Command, dst *T, name, usage string, choices ...string) {
	usage += ": " + strings.Join(choices, ", ")
	if *dst != "" {
		usage += fmt.Sprintf(" (default %s)", *dst)
	}
	Flag(cmd, dst, name, usage, func(s string) (T, error) {
		if !slices.Contains(choices, s) {
			return "", fmt.Errorf("choose from %s", strings.Join(choices, ", "))
		}
		return T(s), nil
	})
	_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp))
}
