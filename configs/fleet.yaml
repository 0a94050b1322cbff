# The paper's question, put to the day-ahead bids of all CAISO's batteries, as its Daily Energy Storage Report gives them.
# It reads CAISO's pages, and the US EIA's files of prices, from these places beside the config (for the built-in
# one, under the working folder):
#   bids/caiso_storage_reports.zip   eia/caiso_lmp_da_hr_zones_*.csv   two-markets/caiso/
# In a checkout, "make fleet DATA=folder" runs it on a folder that holds them.
version: 1
title: The bids of CAISO's batteries

audit:
  bids: bids/caiso_storage_reports.zip
prices:
  files: eia/caiso_lmp_da_hr_zones_202[234].csv
  node: SP-15
  year: 2024
market:
  design: caiso

experiments:
  gaps:
    title: The gaps, and the uncertainty that would explain them
    kind: fleet
    set:
      market.clearing: interval # the band is then the paper's model alone
    sweep:
      prices.year: [2023, 2024]
      history.source:
        - {label: forecast errors, value: errors}
        - {label: the paper's process, value: gaussian}
      scenarios.kappa: [0, 1, 2, 4, 8, 16, 32, 64]

  regret:
    title: What the bids cost, day-ahead and once awards are financial
    kind: audit
    set:
      backtest.real_time_prices: two-markets/caiso
    sweep:
      prices.year: [2023, 2024]

  with-duration:
    title: Regret in 2024, by the hours of storage
    kind: audit
    sweep:
      audit.duration_hours: [3, 3.5, 4]

  with-efficiency:
    title: Regret in 2024, by the round-trip efficiency
    kind: audit
    sweep:
      battery.round_trip_efficiency: [0.8, 0.85, 0.9]

  with-hub:
    title: Regret in 2024, by the hub whose prices are used
    kind: audit
    sweep:
      prices.node: [NP-15, SP-15, ZP-26]

  with-reserves:
    title: Regret in 2024, by the hours of energy behind each MW of reserves
    kind: audit
    sweep:
      reserves.reserve:
        - {label: none, value: ["regup,hours=0", "regdown,hours=0", "spin,hours=0", "nonspin,hours=0"]}
        - {label: "CAISO's rule", value: [regup, regdown, spin, nonspin]}
        - {label: 2 hours, value: ["regup,hours=2", "regdown,hours=2", "spin,hours=2", "nonspin,hours=2"]}

  with-terminal-value:
    title: Regret in 2024, by a terminal value that is fixed and not fitted
    kind: audit
    sweep:
      market.terminal_value: [0, 20, 40]

  with-wear:
    title: Regret in 2024, by a cost of wear that is fixed and not fitted
    kind: audit
    sweep:
      battery.cycle_cost: [0, 10, 20, 30]
