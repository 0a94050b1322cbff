package guest

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"syscall"
	"time"

	"github.com/bidcurve/bidcurve/backtest"
)

const (
	// longestAnswer is far above a day of 5-minute curves with a hundred steps each.
	longestAnswer = 16 << 20
	// grace is how long a program may take to end once its input or its output has.
	grace = 2 * time.Second
	// CommandName is that of a [Command] in a backtest.
	CommandName = "command"
)

// Command is the strategy that asks a program.
// The program reads a line of JSON for each decision, and answers with one.
type Command struct {
	process *exec.Cmd
	timeout time.Duration
	input   io.WriteCloser
	output  *os.File
	lines   *bufio.Scanner
	// exited is closed once the program has ended, with exit as the result.
	exited chan struct{}
	exit   error

	dayAhead, realTime feed
}

// Start runs a command line in the shell. The program has timeout for each answer, and its standard error goes to log.
// The caller must call [Command.Close], or after an error [Command.Kill].
func Start(line string, timeout time.Duration, log io.Writer) (*Command, error) {
	c := &Command{process: exec.Command("sh", "-c", line), timeout: timeout, exited: make(chan struct{})}
	output, programsEnd, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer programsEnd.Close() //nolint:errcheck // nothing was written through our copy
	c.output, c.lines = output, bufio.NewScanner(output)
	c.lines.Buffer(nil, longestAnswer)
	c.process.Stdout, c.process.Stderr, c.process.WaitDelay = programsEnd, log, grace
	c.process.SysProcAttr = &syscall.SysProcAttr{Setpgid: true} // so that its children can be ended with it
	if c.input, err = c.process.StdinPipe(); err == nil {
		err = c.process.Start()
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("cannot start the program: %w", err), output.Close())
	}
	go func() {
		c.exit = c.process.Wait()
		close(c.exited)
	}()
	return c, nil
}

// Name returns [CommandName].
func (*Command) Name() string { return CommandName }

// Trades returns all the markets that are open.
func (*Command) Trades(open backtest.Markets) backtest.Markets { return open }

// Bid asks the program. After an error, the command can only be killed.
func (c *Command) Bid(ctx context.Context, d backtest.Decision) (backtest.Offer, error) {
	q, err := newQuestion(d)
	if err != nil {
		return backtest.Offer{}, err
	}
	q.Prices = latestPrices{c.dayAhead.next(d.DayAheadPrices), c.realTime.next(d.RealTimePrices)}
	line, err := json.Marshal(q)
	if err == nil {
		line, err = c.exchange(ctx, append(line, '\n'))
	}
	if err != nil {
		return backtest.Offer{}, err
	}
	offer, err := parseAnswer(line)
	if err != nil {
		return offer, fmt.Errorf("the program answered %s: %w; answer with one line such as "+
			`{"bids": [{"interval": 0, "side": "sell", "price": 50, "quantity_mwh": 1}]}, and print all else to standard error`,
			excerpt(line), err)
	}
	return offer, nil
}

// excerpt quotes the start of a line.
func excerpt(line []byte) string {
	const most = 80
	if len(line) > most {
		return fmt.Sprintf("%q...", line[:most])
	}
	return fmt.Sprintf("%q", line)
}

// exchange writes a line and reads one.
func (c *Command) exchange(ctx context.Context, line []byte) ([]byte, error) {
	answered := make(chan bool, 1)
	go func() {
		_, _ = c.input.Write(line) // if the program has gone, its output ends too, and its exit says why
		answered <- c.lines.Scan()
	}()
	var err error
	select {
	case ok := <-answered:
		if ok {
			return c.lines.Bytes(), nil
		}
		return nil, c.whyNoAnswer()
	case <-time.After(c.timeout):
		err = fmt.Errorf("the program gave no answer within %v; "+
			"see that it ends each answer with a newline and flushes it, or raise --strategy-timeout", c.timeout)
	case <-ctx.Done():
		err = ctx.Err()
	}
	c.Kill()
	<-answered
	return nil, err
}

func (c *Command) whyNoAnswer() error {
	defer c.Kill()
	if errors.Is(c.lines.Err(), bufio.ErrTooLong) {
		return fmt.Errorf("the program's answer is longer than %d MiB", longestAnswer>>20)
	}
	select {
	case <-c.exited:
		return fmt.Errorf("the program ended without an answer (%s); it must go on reading until its input ends",
			c.process.ProcessState)
	case <-time.After(grace):
		return errors.New("the program closed its output without an answer")
	}
}

// Kill ends the program and its children, and every read and write that waits for them.
func (c *Command) Kill() {
	_ = syscall.Kill(-c.process.Process.Pid, syscall.SIGKILL) // they may have ended already
	_ = c.input.Close()
	_ = c.output.Close()
	<-c.exited
}

// Close ends the program's input and then the program. It fails if that wrote
// more lines than it was asked for, since its answers may then belong to other decisions.
func (c *Command) Close() (warnings []string, err error) {
	defer c.Kill()
	_ = c.input.Close() // it is closed already if the program has ended
	if err := c.output.SetReadDeadline(time.Now().Add(grace)); err != nil {
		return nil, err
	}
	for c.lines.Scan() {
		if line := bytes.TrimSpace(c.lines.Bytes()); len(line) > 0 {
			return nil, fmt.Errorf("the program of --strategy-command wrote more lines than it was asked for, "+
				"such as %s; answer each line with one, and print all else to standard error", excerpt(line))
		}
	}
	select {
	case <-c.exited:
		if c.exit != nil {
			warnings = []string{
				fmt.Sprintf("the program of --strategy-command gave all its answers, and then ended with %v", c.exit),
			}
		}
	case <-time.After(grace):
		warnings = []string{"the program of --strategy-command did not end with its input, and was stopped"}
	}
	return warnings, nil
}
