# What each way of bidding would have earned day-ahead at the prices of CAISO's hubs in 2024, with 2023 as history.
# Put the US EIA's files beside this config (for the built-in one, in the working folder), or point to them:
#   bidcurve run backtest --prices 'eia/caiso_lmp_da_hr_zones_202[34].csv'
version: 1
title: Backtests at three hubs

prices:
  files: caiso_lmp_da_hr_zones_202[34].csv
  node: ZP-26
  from: 2024-01-01
  to: 2024-12-31

experiments:
  hubs:
    title: If each hour cleared alone, as in the paper
    kind: backtest
    sweep:
      prices.node: [NP-15, SP-15, ZP-26]

  storage:
    title: Cleared within the state of charge, as CAISO does
    kind: backtest
    set:
      market.design: caiso
    sweep:
      prices.node: [NP-15, SP-15, ZP-26]

  wear:
    title: Wear and a penalty on undelivered energy, if each hour cleared alone
    kind: backtest
    set:
      backtest.strategies: [perfect, schedule, bids]
      backtest.imbalance_penalty: 20
    sweep:
      battery.cycle_cost: [10, 30]
