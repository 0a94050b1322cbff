package oasis

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/bidcurve/bidcurve/internal/input/pricefile"
)

const (
	// correctingDays is how long after a market day CAISO may correct its prices.
	correctingDays = 14
	// keptMonths is about how long OASIS keeps prices.
	keptMonths = 39
)

// final returns when the prices of a window can no longer be corrected.
func (w window) final() time.Time { return w.to.AddDate(0, 0, correctingDays) }

// provisional reports whether the record's prices were last asked for while they could be corrected.
func (r record) provisional() bool {
	return cmp.Or(r.Checked, r.Fetched).Before(r.window.final())
}

// expired reports whether OASIS may have dropped the prices of a time. The month is known only roughly.
func (f *fetcher) expired(t time.Time) bool { return t.AddDate(0, keptMonths-1, 0).Before(f.now) }

// whyNone continues a message that OASIS has no prices for a window.
func (f *fetcher) whyNone(w window, otherwise string) string {
	if !f.expired(w.from) {
		return otherwise
	}
	return fmt.Sprintf("; it keeps prices for about %d months, and older ones, from 2016, are in CAISO's bulk archive at oasis-bulk.caiso.com, "+
		"which needs an AWS account; bidcurve ingest reads OASIS's files", keptMonths)
}

// renew stores a fresh reply in place of an old one, and says what it corrects. An
// old reply stays on disk if any of its prices was changed or withdrawn.
func (f *fetcher) renew(ctx context.Context, old, fresh record, reply []byte) (record, error) {
	if fresh.Earlier = old.Earlier; old.Reply == "" {
		return fresh, f.save(&fresh, reply)
	}
	changes, err := f.changesSince(ctx, old, reply)
	if err != nil {
		return old, err
	}
	switch {
	case changes != "":
		fresh.Earlier = append(fresh.Earlier, earlier{old.Reply, old.Fetched})
	case fresh.Intervals == old.Intervals && !f.Force: // the same bytes spare the tasks that read them
		old.Checked, old.Complete = fresh.Fetched, fresh.Complete
		return old, f.save(&old, nil)
	}
	if err := f.save(&fresh, reply); err != nil {
		return old, err
	}
	if changes != "" {
		f.warn("OASIS has corrected the prices for %s since %s: %s; the earlier reply is kept as %s", old.window, old.Fetched.Format(time.DateOnly), changes, f.path(old.Reply))
	} else if old.Reply != fresh.Reply && !slices.ContainsFunc(old.Earlier, func(e earlier) bool { return e.Reply == old.Reply }) {
		_ = os.Remove(f.path(old.Reply)) // no record points at it, so it does no harm if it stays
	}
	return fresh, nil
}

// changesSince describes what a reply changes of a stored one. It is empty if nothing.
func (f *fetcher) changesSince(ctx context.Context, old record, reply []byte) (string, error) {
	stored, err := os.ReadFile(f.path(old.Reply))
	if err != nil {
		return "", err
	}
	var changes []string
	for _, part := range f.parts(Regions...) {
		before, err := f.read(ctx, f.path(old.Reply), stored, part)
		if err != nil && part.optional() {
			continue
		} else if err != nil {
			return "", err
		}
		after, err := f.read(ctx, "the reply", reply, part)
		if err != nil { // inspect has read the parts that a reply must have
			after = &pricefile.Series{}
		}
		if text := describeChanges(within(before, old.window), after); text != "" {
			changes = append(changes, part.label()+text)
		}
	}
	const shown = 2
	if len(changes) > shown {
		changes = append(changes[:shown], fmt.Sprintf("and %d more products and regions", len(changes)-shown))
	}
	return strings.Join(changes, "; "), ctx.Err()
}

// describeChanges says which of the earlier prices are now different or absent. It is empty if none is.
func describeChanges(before, after *pricefile.Series) (text string) {
	changed, withdrawn, most, example := 0, 0, 0.0, ""
	for i, start := range before.Starts {
		j, found := slices.BinarySearchFunc(after.Starts, start, time.Time.Compare)
		if !found {
			withdrawn++
		} else if change := math.Abs(after.Prices[j] - before.Prices[i]); change > 0 {
			if changed++; change > most {
				most, example = change, fmt.Sprintf("from %v to %v at %s", before.Prices[i], after.Prices[j], start.In(Clock).Format("2006-01-02 15:04 MST"))
			}
		}
	}
	if changed+withdrawn > 0 {
		text = fmt.Sprintf("%d of %d changed", changed, len(before.Starts))
	}
	if changed > 0 {
		text += ", the most " + example
	}
	if withdrawn > 0 {
		text += fmt.Sprintf(", and %d were withdrawn", withdrawn)
	}
	return text
}
