# Simulation 3's bids on fresh scenarios, as their own grow in number. The config paper includes this study.
#   bidcurve run out-of-sample
#   bidcurve run out-of-sample --prices caiso_lmp_da_hr_zones_2024.csv --node SP-15
version: 1
title: Bids out of sample

prices:
  currency: USD
  average_minutes: 60  # The paper is hourly, so finer prices from --prices are averaged.

# A stand-in for the paper's prices, with hours on UTC-08:00. --prices replaces all of it, and the currency.
calibration:
  mean_source: the ZP-26 hub in 2024 (347 days of CAISO day-ahead prices, from the US EIA), standing in for the paper's unpublished mean
  mean: [39.27246, 38.16347, 37.6565, 38.20041, 40.9724, 43.19507, 37.10322, 23.79164,
         11.85596, 7.40948, 5.83881, 5.19706, 5.07645, 5.61627, 9.1203, 19.62665,
         36.61147, 53.66392, 63.92954, 55.36104, 50.05931, 46.27868, 43.14325, 41.11332]
  sigma_source: the paper (SLATE_7_N004 in 2024)
  sigma: [19.13, 18.35, 18.13, 17.98, 17.87, 20.12, 27.43, 31.74,
          32.90, 30.91, 30.23, 30.17, 30.49, 30.44, 31.06, 32.62,
          33.02, 37.41, 50.98, 27.35, 22.09, 21.33, 20.33, 19.70]
  beta_source: the paper (SLATE_7_N004 in 2024)
  beta: 0.0265

scenarios:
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
  study-out-of-sample:
    title: "How far the paper holds: Simulation 3 out of sample"
    kind: out-of-sample
    set:
      scenarios.hours: 9-21
      solve.modes: charge:9-14h,discharge:16-21h
      validation.seeds: 10
      validation.fresh_scenarios: 50000
    sweep:
      scenarios.count: [50, 100, 200, 500, 1000, 2000, 5000, 20000, 100000]
      risk.theta: [1, 0.7]
