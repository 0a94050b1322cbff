package config

import (
	"cmp"
	"slices"

	"github.com/bidcurve/bidcurve/internal/input/oasis"
	"github.com/bidcurve/bidcurve/internal/input/pricefile"
)

// This file says which other prices come with a download of day-ahead prices, where no files give them.

func (s *Settings) downloadsDayAhead() bool {
	return s.Prices.Download && pricefile.MarketName(cmp.Or(s.Prices.Market, "DAM")) == "DAM"
}

// downloadsRealTime is true where the battery trades in real time, or a real-time market is named.
func (s *Settings) downloadsRealTime() bool {
	wanted := s.Market.Trade != "day-ahead" || s.mode == ModeCurve || s.Backtest.RealTimeMarket != ""
	return wanted && s.downloadsDayAhead() && len(s.Backtest.RealTimePrices) == 0
}

// hasRealTimePrices reports whether real-time prices are read as a series of their own.
func (s *Settings) hasRealTimePrices() bool {
	return len(s.Backtest.RealTimePrices) > 0 || s.downloadsRealTime()
}

func (s *Settings) downloadsReserves() bool {
	r := s.Reserves
	unpriced := len(r.Reserve) > 0 && len(r.ReservePrices) == 0 && r.FlatReservePrice == nil
	return unpriced && s.Prices.Download && s.onHistory() && s.mode != ModeCurve
}

// downloading returns the settings that download another market's prices for the same days.
func (s *Settings) downloading(marketName, node string) *Settings {
	other := *s
	other.Prices.Market, other.Prices.Node = marketName, cmp.Or(node, s.Prices.Node)
	return &other
}

// checkDownloads refuses what OASIS does not have, before a long download has shown it.
func checkDownloads(s *Settings) error {
	if s.Prices.Download && oasis.IsReserveMarket(s.Prices.Market) {
		return s.Errorf("prices.market", "is %s, which has no energy prices; leave it out, "+
			"since a reserve's prices are downloaded where reserves.reserve names one", s.Prices.Market)
	}
	name := pricefile.MarketName(s.Backtest.RealTimeMarket)
	if s.downloadsRealTime() && !slices.Contains([]string{"", "RTPD", "RTM"}, name) {
		return s.Errorf("backtest.real_time_market", "is %s; a download takes RTPD (15-minute) or RTM (5-minute)",
			quote(s.Backtest.RealTimeMarket))
	}
	if !s.downloadsReserves() {
		return nil
	}
	for _, name := range s.Reserves.Names() {
		if spellings := pricefile.Spellings(name); spellings == nil || !slices.Contains(oasis.Products, spellings[0]) {
			return s.Errorf("reserves.reserve",
				"names %s, which OASIS does not price; choose %s, or give reserve_prices",
				quote(name), orList(oasis.Products))
		}
	}
	for _, region := range s.Reserves.ReserveRegion {
		if _, err := oasis.ParseRegions(region); err != nil {
			return s.Errorf("reserves.reserve_region", "cannot be downloaded: %w", err)
		}
	}
	return nil
}
