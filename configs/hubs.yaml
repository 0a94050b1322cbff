# CAISO's three hubs over five years, from the US EIA's files of day-ahead prices.
# Put the files beside this config (for the built-in one, in the working folder), or point to them:
#   bidcurve run hubs --prices 'eia/caiso_lmp_da_hr_zones_{year}.csv'
version: 1
title: Three hubs over five years

prices:
  files: caiso_lmp_da_hr_zones_{year}.csv

scenarios:
  hours: 9-21

solve:
  soc: expected
  modes: charge:9-14h,discharge:16-21h

experiments:
  years:
    title: Hubs by year
    kind: study
    sweep:
      prices.node: &hubs [NP-15, SP-15, ZP-26]
      prices.year: {from: 2020, to: 2024}

  seasons:
    title: Hubs by season in 2024
    kind: study
    set:
      prices.year: 2024
    sweep:
      prices.node: *hubs
      prices.season: [winter, spring, summer, autumn]

  months:
    title: Hubs by month in 2024
    kind: study
    set:
      prices.year: 2024
    sweep:
      prices.node: *hubs
      prices.months: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]
