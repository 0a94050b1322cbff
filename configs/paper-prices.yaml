# The paper's experiments, calibrated on a price file. Name the file here, or on the command line:
#   bidcurve run paper-prices --prices caiso_lmp_da_hr_zones_2024.csv --node ZP-26
# It gives the same tables as `bidcurve run paper --prices`, but leaves out the two studies.
# Without calibration.clock, days follow the market's standard time: UTC-08:00 for CAISO.
version: 1
title: The paper's experiments on prices from a file

prices:
  files: prices.csv
  average_minutes: 60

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
