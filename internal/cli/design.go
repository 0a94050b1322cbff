package cli

import (
	"context"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/stages"
)

// History is the chain's, with a line for a user who bids on CAISO's prices by the paper's rules and has not chosen to.
// CAISO runs the only markets that quote dollars on Pacific time.
func (s *session) History(ctx context.Context, settings *config.Settings) (stages.History, error) {
	h, err := s.Chain.History(ctx, settings)
	chosen := settings.Given("market.design") || settings.Given("market.clearing")
	if err == nil && !chosen && h.Prices.Currency == "USD" && h.Prices.Zone.String() == "America/Los_Angeles" {
		s.Downloads.Progress("note: each interval clears alone here, as in the paper; --design caiso clears bids as CAISO's markets do")
	}
	return h, err
}
