version: 1
title: markets
prices:
  files: [history.csv]
  download: false
  from: "2024-01-11"
scenarios:
  count: 200
  seed: 1
  kappa: 1
battery:
  capacity_mwh: 32
  min_soc_mwh: 0
  final_soc_mwh: 0
  charge_mw: 8
  discharge_mw: 8
  cycle_cost: 0
risk:
  theta: 1
  alpha: 0.95
solve:
  method: auto
  soc: every-scenario
  modes: both
  node_limit: 20
  gap: 0
  time_limit: 60s
market:
  design: caiso
  clearing: storage
  trade: both
  gate_minutes: 75
  curve_minutes: 60
rules:
  preset: caiso
reserves:
  reserve: ['regup,max_mw=2,deployed=0.1']
  reserve_prices: [history.csv]
  hold: ['20:00=8']
  least_prices: true
history:
  source: errors
  look_ahead_hours: 0
backtest:
  strategies: [perfect, bids]
  baseline: perfect
  imbalance_penalty: 0
  real_time_prices: [history.csv]
  receding_hours: 0
validation:
  fresh_scenarios: 0
  seeds: 20
output:
  figures: [svg]
  tables: [csv]
  bids: false
experiments:
  markets:
    kind: backtest
