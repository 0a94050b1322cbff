# An experiment of every kind that results/ lacks.
prices: {files: history.csv}
scenarios: {count: 5}
solve: {soc: expected}
output: {bids: true, tables: [csv]}
experiments:
  summary: {sweep: {risk.theta: [1, 0.7]}}
  methods: {kind: methods, sweep: {scenarios.count: [3, 4], solve.method: [lp, auto]}}
  study: {kind: study, sweep: {prices.to: [2024-01-10, 2024-01-11]}}
  backtest: {kind: backtest, set: {prices.from: 2024-01-11}}
