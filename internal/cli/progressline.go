package cli

import (
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"golang.org/x/term"
)

// progressLine redraws one line of progress on a terminal. Elsewhere it writes nothing, unless it has a log.
type progressLine struct {
	w            io.Writer // nil unless it is a terminal
	start, drawn time.Time
	// log, unless nil, gets a plain line now and then where there is no terminal.
	log    io.Writer
	logged time.Duration
}

func newProgressLine(w io.Writer) *progressLine {
	if file, ok := w.(*os.File); !ok || !term.IsTerminal(int(file.Fd())) {
		w = nil
	}
	return &progressLine{w: w, start: time.Now()}
}

// show draws the line, and clears it once all is done.
func (p *progressLine) show(label string, done, total int) {
	const width, redraw, logEvery = 24, 100 * time.Millisecond, 5 * time.Second
	if spent := time.Since(p.start); p.w == nil && p.log != nil && spent >= p.logged+logEvery && done < total {
		p.logged = spent
		fmt.Fprintf(p.log, "progress: %d/%d %s, %v\n", done, total, label, spent.Round(time.Second))
	}
	if done == total {
		p.clear()
		return
	}
	if p.w == nil || time.Since(p.drawn) < redraw {
		return
	}
	p.drawn = time.Now()
	filled := width * done / max(total, 1)
	fmt.Fprintf(p.w, "\r\x1b[K[%s%s] %d/%d %s, %v", strings.Repeat("=", filled), strings.Repeat(" ", width-filled),
		done, total, label, time.Since(p.start).Round(time.Second))
}

func (p *progressLine) clear() {
	if p.w != nil && !p.drawn.IsZero() {
		fmt.Fprint(p.w, "\r\x1b[K")
		p.drawn = time.Time{}
	}
}
