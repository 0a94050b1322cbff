# Which of the paper's three insights hold at other nodes and in other years, from the US EIA's files of day-ahead prices.
# Put the files beside this config (for the built-in one, in the working folder), or point to them:
#   bidcurve run elsewhere --prices 'eia/caiso_lmp_da_hr_zones_{year}.csv'
# For other nodes and years, change the sweep. Without calibration.clock, days follow the market's standard time.
version: 1
title: The paper's insights elsewhere

prices:
  files: caiso_lmp_da_hr_zones_{year}.csv
  average_minutes: 60

scenarios:
  hours: 9-21

solve:
  soc: expected
  modes: charge:9-14h,discharge:16-21h

validation:
  seeds: 100

experiments:
  elsewhere:
    title: Nodes by year
    kind: insights
    sweep:
      prices.node: [NP-15, SP-15, ZP-26]
      prices.year: {from: 2020, to: 2024}
