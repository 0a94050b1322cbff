version: 1
title: A made-up study
prices:
  download: false
  currency: EUR
calibration:
  mean: [40, 38, 37, 38, 41, 44, 38, 25, 12, 8, 6, 5, 5, 6, 10, 20, 36, 54, 64, 56, 50, 46, 43, 41]
  sigma: [20, 20, 20, 20, 20, 20, 25, 25, 25, 25, 25, 25, 25, 25, 25, 25, 30, 30, 40, 30, 20, 20, 20, 20]
  beta: 0.03
scenarios:
  count: 10
  seed: 1
  kappa: 1
  hours: 14-19
battery:
  capacity_mwh: 10
  min_soc_mwh: 0
  final_soc_mwh: 0
  charge_mw: 5
  discharge_mw: 5
  round_trip_efficiency: 0.9
  cycle_cost: 2
risk:
  theta: 1
  alpha: 0.8
solve:
  method: auto
  soc: expected
  modes: charge:14-15h,discharge:17-19h
  node_limit: 20000
  gap: 0
  time_limit: 60s
history:
  source: errors
  look_ahead_hours: 0
backtest:
  baseline: schedule
  imbalance_penalty: 0
  receding_hours: 0
output:
  figures: [svg]
  tables: [csv]
  bids: true
experiments:
  main:
    kind: summary
    sweep:
      risk.theta: [0.7]
