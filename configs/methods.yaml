# The paper's headline: its conceptual MILP, its literal LP and our fast path, as the scenarios grow.
#   bidcurve run methods
# The tables hold objectives and sizes. The times go to the terminal, since they differ from run to run.
version: 1
title: The MILP, the literal LP and the fast path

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
  hours: 9-21

risk:
  theta: 0.7

solve:
  soc: expected
  modes: charge:9-14h,discharge:16-21h

experiments:
  few-scenarios:
    title: All three methods, at the sizes where the MILP finishes
    kind: methods
    set:
      solve.max_segments: 3
    sweep:
      scenarios.count: [2, 3, 4]
      solve.method: [milp, lp, auto]

  many-scenarios:
    title: The literal LP and the fast path
    kind: methods
    sweep:
      scenarios.count: [50, 100, 200, 400]
      solve.method: [lp, auto]
