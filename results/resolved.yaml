version: 1
title: The paper's experiments
prices:
  download: false
  currency: USD
  average_minutes: 60
calibration:
  mean: [39.27246, 38.16347, 37.6565, 38.20041, 40.9724, 43.19507, 37.10322, 23.79164, 11.85596, 7.40948, 5.83881, 5.19706, 5.07645, 5.61627, 9.1203, 19.62665, 36.61147, 53.66392, 63.92954, 55.36104, 50.05931, 46.27868, 43.14325, 41.11332]
  mean_source: the ZP-26 hub in 2024 (347 days of CAISO day-ahead prices, from the US EIA), standing in for the paper's unpublished mean
  sigma: [19.13, 18.35, 18.13, 17.98, 17.87, 20.12, 27.43, 31.74, 32.9, 30.91, 30.23, 30.17, 30.49, 30.44, 31.06, 32.62, 33.02, 37.41, 50.98, 27.35, 22.09, 21.33, 20.33, 19.7]
  sigma_source: the paper (SLATE_7_N004 in 2024)
  beta: 0.0265
  beta_source: the paper (SLATE_7_N004 in 2024)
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
  round_trip_efficiency: 0.85
  cycle_cost: 0
risk:
  theta: 1
  alpha: 0.95
solve:
  method: auto
  soc: expected
  modes: both
  node_limit: 20000
  gap: 0
  time_limit: 60s
market:
  design: paper
  clearing: interval
  trade: day-ahead
  gate_minutes: 0
  curve_minutes: 0
reserves:
  least_prices: true
history:
  source: errors
  look_ahead_hours: 0
backtest:
  baseline: schedule
  imbalance_penalty: 0
  receding_hours: 0
validation:
  fresh_scenarios: 0
  seeds: 20
output:
  figures: [svg]
  tables: [csv, md, tex]
  bids: false
experiments:
  scenarios:
    title: Price scenarios
    kind: scenarios
    sweep:
      scenarios.kappa: [1, 1.25, 1.5]
  simulation1:
    title: 'Simulation 1: risk-neutral evening discharging'
    kind: simulation1
    set:
      scenarios.hours: 16-21
      solve.modes: discharge
    sweep:
      scenarios.kappa: [1, 1.25, 1.5]
      battery.initial_soc_mwh: [0, 8, 16, 24, 32]
  simulation2:
    title: 'Simulation 2: risk-neutral midday charging and evening discharging'
    kind: simulation2
    set:
      scenarios.hours: 9-21
      solve.modes: charge:9-14h,discharge:16-21h
    sweep:
      scenarios.kappa: [1, 1.25, 1.5]
      battery.initial_soc_mwh: [0, 4, 12, 16, 24]
  simulation3:
    title: 'Simulation 3: risk-averse midday charging and evening discharging'
    kind: simulation3
    set:
      scenarios.hours: 9-21
      solve.modes: charge:9-14h,discharge:16-21h
    sweep:
      scenarios.kappa: [1, 1.25, 1.5]
      battery.initial_soc_mwh: [0, 4, 8, 12, 16, 24]
      risk.theta: [1, 0.95, 0.9, 0.8, 0.7]
  study-out-of-sample:
    title: 'How far the paper holds: Simulation 3 out of sample'
    kind: out-of-sample
    set:
      scenarios.hours: 9-21
      solve.modes: charge:9-14h,discharge:16-21h
      validation.fresh_scenarios: 50000
      validation.seeds: 10
    sweep:
      scenarios.count: [50, 100, 200, 500, 1000, 2000, 5000, 20000, 100000]
      risk.theta: [1, 0.7]
  study-table2:
    title: 'How far the paper holds: Table 2 under other labels'
    kind: conjecture
    set:
      scenarios.hours: 16-21
      solve.modes: discharge
      validation.seeds: 400
    sweep:
      scenarios.kappa: [0.5, 0.75, 1, 1.25, 1.5]
      battery.initial_soc_mwh: [8, 16, 24, 32]
