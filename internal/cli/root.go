// Package cli is the command line. Each command has a file that registers it.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// commands builds the subcommands. Each command's file adds to it with register.
var commands []func() *cobra.Command

func register(build func() *cobra.Command) { commands = append(commands, build) }

// usageError marks wrong usage, which exits with status 2.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// plainWords puts Go's messages for an ended context in a user's terms.
var plainWords = strings.NewReplacer(context.Canceled.Error(), "interrupted", context.DeadlineExceeded.Error(), "out of time")

// nameFlagOnce drops pflag's preamble from an error that already opens with its flag.
func nameFlagOnce(_ *cobra.Command, err error) error {
	if invalid, ok := errors.AsType[*pflag.InvalidValueError](err); ok && strings.HasPrefix(invalid.Unwrap().Error(), "--"+invalid.GetFlag().Name+" ") {
		return invalid.Unwrap()
	}
	return err
}

// Main runs the command line and returns its exit status: 0 on success, 2 for wrong usage, 1 otherwise.
// The first interrupt cancels the command's context, and a second one ends the process.
func Main(args []string, stdout, stderr io.Writer) int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop)

	started := false // errors before a command starts come from its flags and arguments
	root := &cobra.Command{
		Use:   "bidcurve",
		Short: "Optimal bid curves for a grid battery under price uncertainty",
		Example: `  bidcurve run paper           reproduce the paper's figures and tables
  bidcurve demo                write made-up prices to bid and backtest on
  bidcurve init mine.yaml      start a study of your own
  bidcurve help bid            bids for one battery and one day`,
		Version:       version(),
		SilenceUsage:  true,
		SilenceErrors: true,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error {
			err := errors.Join(cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups())
			started = err == nil
			return err
		},
	}
	for _, build := range commands {
		root.AddCommand(build())
	}
	groupFlags(root)
	root.SetFlagErrorFunc(nameFlagOnce)
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)

	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	fmt.Fprintf(stderr, "bidcurve: %v\n", plainWords.Replace(err.Error()))
	if !started || errors.As(err, new(usageError)) {
		fmt.Fprintf(stderr, "Run '%s --help' for usage.\n", cmd.CommandPath())
		return 2
	}
	return 1
}
