# Run this with `bidcurve run FILE`. A key that is commented out shows its default, if it has one.
# Paths are relative to this file. `bidcurve schema` prints a JSON Schema for your editor.

## Version of the config format.
version: 1

## Title of the report. Without it, the name of the config.
title: My study

## The history of prices: files or a download, and the days to use.
prices:
  ## Price files, glob patterns or folders. {node} and {year} in them stand for those keys.
  files: ["history.csv"]
  ## Get the node's prices from CAISO's OASIS, for the year or the dates given.
  # download: false
  ## Address of the OASIS service, if not CAISO's.
  # base_url:
  ## The node, zone or price column to read.
  # node:
  ## The market to read where there are several, or to download: DAM, RTPD or RTM.
  # market:
  ## Clock of the market's day, and of times that state no zone.
  # timezone:
  ## Name of a plain table's column of times.
  # time_column:
  ## Name of the column of hours, where the time column holds only dates.
  # hour_column:
  ## Name of the column of prices.
  # price_column:
  ## Name of the column of nodes.
  # node_column:
  ## How to read a date such as 01/02/2024.
  # date_order:  # dmy, mdy or ymd
  ## The side of its interval that a time marks.
  # stamp:  # start or end
  ## The decimal mark, for a number such as 1,234.
  # decimal:  # point or comma
  ## A legacy code page, such as windows-1250.
  # encoding:
  ## The one sheet of a workbook to read.
  # sheet:
  ## ISO 4217 code, for files that state none.
  # currency:
  ## Unit of the prices, such as ct/kWh, for price files that state none. Without it they are per
  ## MWh.
  # unit:
  ## Average finer prices to intervals of this length; 60 gives hours.
  # average_minutes:
  ## First day to use, as 2024-01-01.
  # from:
  ## Last day to use.
  # to:
  ## Use only this calendar year.
  # year:
  ## Use only these months.
  # months:
  ## Use only December to February, March to May, June to August, or September to November.
  # season:  # all, winter, spring, summer or autumn

## The Gaussian process: given here, or else estimated from the prices.
calibration:
  ## Clock whose days are used to estimate, such as UTC-08:00. Without it, the market's standard
  ## time all year.
  # clock:
  ## Mean price of each interval of the day.
  # mean:
  ## Where the mean comes from, for captions.
  # mean_source:
  ## Standard deviation of each interval's price.
  # sigma:
  ## Where sigma comes from.
  # sigma_source:
  ## Decay of the correlation between two prices, per hour between them.
  # beta:
  ## Where beta comes from.
  # beta_source:

## The price scenarios: drawn from the Gaussian process, or read from a file.
scenarios:
  ## Number of equally likely scenarios to draw.
  # count: 200
  ## Seed of the draws. Points with one seed share them, whatever their kappa and hours.
  # seed: 1
  ## Level of uncertainty: it scales every standard deviation.
  # kappa: 1
  ## The hours of the day to bid in, both ends included: 16-21 is 16:00 to 22:00. Without it, all.
  # hours:
  ## A CSV or Parquet file of scenarios, used in place of draws.
  # file:

## The battery. The default is the paper's, empty.
battery:
  ## Most energy that can be stored, in MWh.
  # capacity_mwh: 32
  ## Least energy that must stay stored, in MWh.
  # min_soc_mwh: 0
  ## Energy stored at the start, in MWh. Without it the battery starts at its minimum.
  # initial_soc_mwh:
  ## Least energy stored at the end, in MWh, in the sense that soc selects.
  # final_soc_mwh: 0
  ## Most power bought, in MW at the grid meter.
  # charge_mw: 8
  ## Most power sold, in MW at the grid meter.
  # discharge_mw: 8
  ## Energy sold over energy bought, split evenly by square root. Give this or the one-way figures.
  # round_trip_efficiency:
  ## Energy stored over energy bought. Without any efficiency it is √0.85.
  # charge_efficiency:
  ## Energy sold over energy drawn. Without any efficiency it is √0.85.
  # discharge_efficiency:
  ## Cost of wear for each MWh sold.
  # cycle_cost: 0
  ## Most expected energy drawn over the horizon, as a multiple of the usable capacity.
  # max_cycles:

## The objective: theta × expected revenue + (1 − theta) × tail revenue.
risk:
  ## Weight of expected revenue against tail revenue; 1 is risk neutral.
  # theta: 1
  ## The tail is the worst 1 − alpha of the probability.
  # alpha: 0.95

## The formulation and the limits of its search.
solve:
  ## The fastest exact way, the paper's dense LP, its conceptual MILP, its quantity-only baseline,
  ## or its dynamic program.
  # method: auto  # auto, lp, milp, schedule or sdp
  ## Hold the storage bounds in every scenario, or only in expectation as the paper does.
  # soc: every-scenario  # every-scenario or expected
  ## The sides that each interval bids on: charge, discharge, idle or both. Give one for all, one
  ## each (charge*6,idle,discharge*6), or ranges (charge:9-14,discharge:16-21), outside which
  ## intervals are idle.
  modes: charge:9-14h,discharge:16-21h
  ## Most steps in one interval, buy and sell together.
  # max_segments:
  ## Length of an interval. Without it, that of the prices, or 60 for a scenario file.
  # interval_minutes:
  ## Most nodes of a branch-and-bound search. For bids from a history the default is 20, and a daily
  ## schedule gets at least 20000.
  # node_limit: 20000
  ## Stop a search once no bids can be better by more than this share of the objective.
  # gap: 0
  ## Most time for one solve, such as 90s or 5m; 0 means no limit. A result that it cuts short is
  ## not cached.
  # time_limit: 60s

## How bids clear, and where the battery trades. The default is the paper's market.
market:
  ## A market's usual rules, which the other keys override. caiso clears by storage, fixes hourly
  ## real-time curves 75 minutes ahead, and includes the preset caiso.
  # design: paper  # paper, caiso or ercot
  ## How day-ahead bids clear: each interval alone, or all together within the state of charge, as
  ## at CAISO.
  # clearing: interval  # interval or storage
  ## Where the battery trades. With a market's design and real-time prices, the default is both.
  ## real-time still reads day-ahead prices, as information.
  # trade: day-ahead  # day-ahead, real-time or both
  ## A real-time curve is fixed this long before its period.
  # gate_minutes: 0
  ## A real-time curve holds this long; 0 means one interval.
  # curve_minutes: 0
  ## Worth of each MWh left at the end. It steers bids and is never counted as revenue. Without it,
  ## storage clearing on a history estimates it, bids with reserves on a history look 6 hours past
  ## midnight, and otherwise it is 0.
  # terminal_value:

## The market's limits on bid prices. None applies by default.
rules:
  ## A market's usual limits, which the other keys override. caiso is a floor of −150, a cap of
  ## 1000, a tick of 0.01 and 10 steps.
  # preset:  # none or caiso
  ## Lowest bid price.
  # price_floor:
  ## Highest bid price.
  # price_cap:
  ## Every bid price is a multiple of this.
  # price_tick:

## Reserves sold beside energy, and duties to hold a charge. There are none by default.
reserves:
  ## A reserve product, as name=regup,direction=up,hours=1,deployed=0.15,max_mw=4: the hours of
  ## energy behind each MW, the share that is called (default 0), and a cap (default none). A
  ## market's design knows its products by name, so regup,max_mw=4 is enough.
  # reserve:
  ## Reserve prices per MW and hour. Beside scenarios, a file with a column for each product and a
  ## row for each interval. Beside a history, price files in which each product is a node or column.
  # reserve_prices:
  ## One price for every product and interval, in place of reserve_prices.
  # flat_reserve_price:
  ## The least charge at the start of an interval, counted from 0, or at a time of day: 18=24 or
  ## 18:00=24, in MWh. On a history it applies every day.
  # hold:
  ## Find the least price at which each reserve is worth selling, at the cost of a small solve for
  ## each product and interval.
  # least_prices: true

## The scenarios of one day, made from the days before it, for backtests and for bid --date.
history:
  ## A forecast plus its past errors, the forecast plus normal draws like them, past days as they
  ## were, or the paper's Gaussian process.
  # source: errors  # errors, modelled-errors, days or gaussian
  ## Number of complete days that the source looks back. Without it, 120 for errors, 30 for days and
  ## 365 for gaussian.
  # window_days:
  ## Price files with your own forecast, for the day and for at least 6 days before it. They replace
  ## the built-in one.
  # forecast:
  ## Name of the column that holds the forecast, where its files have several.
  # forecast_column:
  ## Hours after midnight that each day's problem includes. At 0, terminal_value says what stored
  ## energy is worth at midnight.
  # look_ahead_hours: 0

## The strategies of a backtest, and how their trades are settled.
backtest:
  ## The strategies to compare. Without it, all that apply. Trading in real time adds
  ## perfect-real-time.
  # strategies:  # perfect, perfect-real-time, schedule, bids, paper or sdp
  ## The strategy that the others' gains and confidence intervals refer to. Trading in both markets
  ## makes the default perfect.
  # baseline: schedule  # perfect, perfect-real-time, schedule, bids, paper or sdp
  ## Charge for each cleared MWh that the battery cannot deliver or absorb. A trade that a real-time
  ## curve makes pays none.
  # imbalance_penalty: 0
  ## Price files of the real-time market. They also settle energy that is not delivered, which
  ## without them is settled at the price that cleared it.
  # real_time_prices:
  ## The market to read from those files, where they hold several.
  # real_time_market:
  ## The node's name in those files, where it differs from that in the day-ahead files.
  # real_time_node:
  ## Value stored energy at least this many hours beyond each real-time curve; 0 suits the battery.
  ## Above 0, a backtest that would trade day-ahead trades its prices in real time instead.
  # receding_hours: 0
  ## The day whose real-time curves and dispatch are plotted. Without it, the last.
  # plot_day:

## Scoring bids on scenarios that they were not solved on, and over many seeds.
validation:
  ## Also score the bids on this many fresh draws, which the solve has not seen. At 0, on none.
  # fresh_scenarios: 0
  ## Number of seeds, from scenarios.seed on, over which the kinds conjecture, out-of-sample and
  ## insights repeat each point.
  # seeds: 20

## What a run writes.
output:
  ## Formats of the figures.
  # figures: [svg]  # svg, pdf or png
  ## Formats of the tables. Each experiment's summary is always CSV.
  # tables: [csv, md, tex]  # csv, md or tex
  ## Also write every point's bids and intervals, with their duals, as CSV tables.
  # bids: false

## Jobs of --executor slurm. These keys never affect a result.
slurm:
  ## Partition to submit to. Without it, the site's default.
  # partition:
  ## Account to charge.
  # account:
  ## Time limit of one job, such as 30m or 2h.
  # time: 1h
  ## Memory of one job, such as 500M or 4G.
  # memory:
  ## Processors of one job, and so the tasks that it runs at once.
  # cpus: 1
  ## Solves packed into one job.
  # tasks_per_job: 500
  ## Most jobs in one array, if lower than the site's MaxArraySize. More jobs go into further
  ## arrays.
  # max_array:
  ## Most jobs of one array that run at once.
  # max_running:

## Named experiments. Without any, the settings run as one experiment, main.
experiments:
  risk:
    ## Settings that differ from the config's, such as risk.theta: 0.7.
    set:
      battery.initial_soc_mwh: 0
    ## For each setting, a list of values or a range {from, to, step}. Every combination runs.
    sweep:
      risk.theta: [1, 0.9, 0.7]
