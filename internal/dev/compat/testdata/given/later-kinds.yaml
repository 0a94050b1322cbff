# An experiment of every kind that came with a71a0f9 and that results/ lacks.
prices: {files: history.csv}
scenarios: {count: 5, hours: 9-21}
solve: {soc: expected, modes: "charge:9-14h,discharge:16-21h"}
output: {bids: true, tables: [csv]}
experiments:
  insights: {kind: insights, set: {validation.seeds: 2}}
  validated: {set: {validation.fresh_scenarios: 10}}
  reserves:
    kind: reserves
    set: {reserves.reserve: ["name=spin,direction=up,hours=1,max_mw=2"]}
    sweep: {reserves.flat_reserve_price: [0, 20]}
