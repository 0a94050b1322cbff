# What a battery earns in a day-ahead and a real-time market under CAISO's design, and what the gate costs it.
# It reads the made-up prices of "bidcurve demo". For real ones, copy it and change the files and the first day:
#   bidcurve init mine.yaml --from two-markets
version: 1
title: Two markets

prices:
  files: made-up/day-ahead.csv
  from: 2024-04-01
market:
  design: caiso
backtest:
  real_time_prices: made-up/real-time.csv

experiments:
  markets:
    title: Day-ahead alone, and with real-time curves
    kind: backtest
    set:
      backtest.baseline: perfect
    sweep:
      market.trade: [day-ahead, both]

  gate:
    title: Real-time curves that are fixed later
    kind: backtest
    set:
      backtest.strategies: [perfect, bids]
    sweep:
      market.gate_minutes: [75, 30, 0]

  reserves:
    title: With regulation and spinning reserve, and then an evening duty
    kind: backtest
    set:
      backtest.strategies: [perfect, bids]
      reserves.reserve: ["regup,max_mw=2,deployed=0.1", "regdown,max_mw=2,deployed=0.1", "spin,max_mw=4"]
      reserves.reserve_prices: made-up/reserves.csv
    sweep:
      reserves.hold: ["20:00=0", "20:00=24"]
