# The paper's experiments on its own node and year, downloaded from CAISO's OASIS.
#   bidcurve run paper-slate
#   bidcurve check paper-slate     holds Table 1 and beta to their printed digits
# For another node or year, change those two lines.
version: 1
title: The paper's experiments on prices from OASIS

prices:
  download: true
  market: DAM
  node: SLATE_7_N004
  year: 2024

scenarios:
  count: 200
  seed: 1

battery:
  capacity_mwh: 32
  charge_mw: 8
  discharge_mw: 8
  round_trip_efficiency: 0.85

risk:
  alpha: 0.95

solve:
  soc: expected

experiments:
  scenarios:
    title: Price scenarios
    kind: scenarios
    sweep:
      scenarios.kappa: &kappas [1, 1.25, 1.5]

  simulation1:
    title: "Simulation 1: risk-neutral evening discharging"
    kind: simulation1
    set:
      scenarios.hours: 16-21
      solve.modes: discharge
    sweep:
      scenarios.kappa: *kappas
      battery.initial_soc_mwh: [0, 8, 16, 24, 32]

  simulation2:
    title: "Simulation 2: risk-neutral midday charging and evening discharging"
    kind: simulation2
    set: &cycle
      scenarios.hours: 9-21
      solve.modes: charge:9-14h,discharge:16-21h
    sweep:
      scenarios.kappa: *kappas
      battery.initial_soc_mwh: [0, 4, 12, 16, 24]

  simulation3:
    title: "Simulation 3: risk-averse midday charging and evening discharging"
    kind: simulation3
    set: *cycle
    sweep:
      scenarios.kappa: *kappas
      battery.initial_soc_mwh: [0, 4, 8, 12, 16, 24]
      risk.theta: [1, 0.95, 0.9, 0.8, 0.7]

  study-table2:
    title: "How far the paper holds: Table 2 under other labels"
    kind: conjecture
    set:
      scenarios.hours: 16-21
      solve.modes: discharge
      validation.seeds: 400
    sweep:
      scenarios.kappa: [0.5, 0.75, 1, 1.25, 1.5]
      battery.initial_soc_mwh: [8, 16, 24, 32]
