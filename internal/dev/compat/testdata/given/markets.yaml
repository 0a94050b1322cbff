# Both markets, with a reserve and a duty. One made-up history stands for all their prices.
prices: {files: history.csv, from: 2024-01-11}
market: {design: caiso}
reserves: {reserve: ["regup,max_mw=2,deployed=0.1"], reserve_prices: history.csv, hold: ["20:00=8"]}
backtest: {real_time_prices: history.csv, strategies: [perfect, bids]}
output: {tables: [csv]}
experiments:
  markets: {kind: backtest}
