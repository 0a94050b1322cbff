# What the paper reports, and where bidcurve is known to differ.
#
# Yinjun-Wang and Udell, "Battery Bidding under Price Uncertainty in Wholesale
# Electricity Markets", arXiv:2606.14050 (CC BY 4.0), sections 2.2 and 4.

prices: {node: SLATE_7_N004, year: 2024, days: 366}

# Table 1, in USD/MWh from hour 0, and the fitted decay per hour.
sigma: [19.13, 18.35, 18.13, 17.98, 17.87, 20.12, 27.43, 31.74,
        32.90, 30.91, 30.23, 30.17, 30.49, 30.44, 31.06, 32.62,
        33.02, 37.41, 50.98, 27.35, 22.09, 21.33, 20.33, 19.70]
beta: 0.0265

# The inputs that the paper states, by their config keys. Any other cost, limit or rule must be absent.
inputs:
  battery.capacity_mwh: 32
  battery.min_soc_mwh: 0
  battery.charge_mw: 8
  battery.discharge_mw: 8
  battery.round_trip_efficiency: 0.85
  risk.alpha: 0.95
  solve.soc: expected

# The three simulations. Hours include both ends, and charges are in MWh.
design:
  charge_hours: [9, 14]
  discharge_hours: [16, 21]
  kappas: [1, 1.25, 1.5]
  thetas: [1, 0.95, 0.9, 0.8, 0.7]
  simulation1_starts: [0, 8, 16, 24, 32] # 0 bids nothing, and is not in Table 2
  simulation2_starts: [0, 4, 12, 16, 24]
  simulation3_starts: [0, 4, 8, 12, 16, 24]
  # The starts at which the paper says that uncertainty raises bid prices, or lowers them.
  simulation1_scarce: [8, 16]
  simulation1_abundant: [32]
  simulation2_scarce: [0, 4]
  simulation2_abundant: [12, 16, 24]

# Numbers that rest on one unpublished seed.
values:
  - {id: table2/1/8, name: "λ_opp, κ = 1, 8 MWh", value: 68.37}
  - {id: table2/1/16, name: "λ_opp, κ = 1, 16 MWh", value: 58.83}
  - {id: table2/1/24, name: "λ_opp, κ = 1, 24 MWh", value: 51.00}
  - {id: table2/1/32, name: "λ_opp, κ = 1, 32 MWh", value: 43.32}
  - {id: table2/1.25/8, name: "λ_opp, κ = 1.25, 8 MWh", value: 76.38}
  - {id: table2/1.25/16, name: "λ_opp, κ = 1.25, 16 MWh", value: 63.32}
  - {id: table2/1.25/24, name: "λ_opp, κ = 1.25, 24 MWh", value: 51.69}
  - {id: table2/1.25/32, name: "λ_opp, κ = 1.25, 32 MWh", value: 40.88}
  - {id: table2/1.5/8, name: "λ_opp, κ = 1.5, 8 MWh", value: 84.77}
  - {id: table2/1.5/16, name: "λ_opp, κ = 1.5, 16 MWh", value: 67.64}
  - {id: table2/1.5/24, name: "λ_opp, κ = 1.5, 24 MWh", value: 52.62}
  - {id: table2/1.5/32, name: "λ_opp, κ = 1.5, 32 MWh", value: 38.26}
  # Derived from the corners of Table 2: (84.77 − 38.26) / (68.37 − 43.32).
  - {id: table2/spread-growth, name: "Growth of Table 2's spread", value: 1.857}
  - {id: expected/1, name: "Expected revenue, θ = 1", value: 2404.55}
  - {id: expected/0.7, name: "Expected revenue, θ = 0.7", value: 2287.02}
  - {id: tail/1, name: "Tail revenue, θ = 1", value: -188.14}
  - {id: tail/0.7, name: "Tail revenue, θ = 0.7", value: 533.14}

# What the paper says in words. Each has a measure, which is the worst case over
# the simulation's points, and a bound. A finding marked "always" follows from the
# model, so it must hold on any prices and in every seed. Where the paper gives
# no number, one rule turns each kind of word into a bound:
#
#   a direction ("rises", "lowers")               its sign
#   a plain state ("empties")                     within 1%
#   a hedged one ("toward full", "modest")        within 5%, the paper's own number for a small loss
#   a strong one ("sharply", "layered")           beyond that 5%
#   "much more"                                   ten times
#   "similar" to its example                      at least half as large
findings:
  - id: value-never-rises-with-charge
    name: "Sim. 1: λ_opp never rises with the starting charge"
    measure: greatest rise to the next start, per MWh
    below: 0.000001
    always: true
  - id: value-falls-sharply
    name: "Sim. 1: λ_opp falls sharply with the starting charge"
    measure: least fall to the next start, % of the prices' SD
    above: 5
  - id: sell-price-falls-with-charge
    name: "Sim. 1: less starting charge, higher sell prices"
    measure: greatest rise of the mean sell price to the next start, per MWh
    below: 0
  - id: scarce-value-rises-with-kappa
    name: "Sim. 1: κ raises λ_opp at 8 and 16 MWh"
    measure: least rise to the next κ, per MWh
    above: 0
  - id: abundant-value-falls-with-kappa
    name: "Sim. 1: κ lowers λ_opp at 32 MWh"
    measure: greatest rise to the next κ, per MWh
    below: 0
  - id: kappa-effect-weakens-with-charge
    name: "Sim. 1: the effect of κ is strongest at low charge"
    measure: greatest rise, to the next start, of what κ adds to λ_opp, per MWh
    below: 0
  - id: neutral-fills
    name: "Sim. 2: the battery fills before the evening"
    measure: least expected charge at 16:00, % of capacity
    above: 95
  - id: neutral-empties
    name: "Sim. 2: the battery empties by the end"
    measure: greatest expected charge at 22:00, % of capacity
    below: 1
  - id: buy-price-falls-with-charge
    name: "Sim. 2: buy prices fall sharply with the starting charge"
    measure: least fall of the mean buy price to the next start, % of the prices' SD
    above: 5
  - id: buy-price-turns-negative
    name: "Sim. 2: buy prices turn negative at 24 MWh"
    measure: greatest mean buy price, per MWh
    below: 0
  - id: scarce-buy-price-rises-with-kappa
    name: "Sim. 2: κ raises buy prices at 0 and 4 MWh"
    measure: least rise of the mean buy price to the next κ, per MWh
    above: 0
  - id: abundant-buy-price-falls-with-kappa
    name: "Sim. 2: κ lowers buy prices at 12, 16 and 24 MWh"
    measure: greatest rise of the mean buy price to the next κ, per MWh
    below: 0
  - id: sell-price-is-stable
    name: "Sim. 2: sell prices vary much less than buy prices"
    measure: greatest range over starts of the mean sell price, % of the buy price's
    below: 10
  - id: averse-fills
    name: "Sim. 3: the battery fills at every θ"
    measure: least expected charge at 16:00, % of capacity
    above: 95
  - id: averse-empties
    name: "Sim. 3: the battery empties at every θ"
    measure: greatest expected charge at 22:00, % of capacity
    below: 1
  - id: mean-trades-for-tail
    name: "Sim. 3: a lower θ never raises the mean or lowers the tail"
    measure: greatest move the other way, in currency
    below: 0.01
    always: true
  - id: example-loss-is-small
    name: "Sim. 3: θ = 0.7 costs under 5% of the mean at 0 MWh, κ = 1"
    measure: loss of expected revenue, %
    below: 5
  - id: loss-is-modest
    name: "Sim. 3: θ = 0.7 costs little of the mean at any start and κ"
    measure: greatest loss of expected revenue, %
    below: 5
  - id: tail-gain-is-large
    name: "Sim. 3: the tail gains much more than the mean loses"
    measure: least ratio of gain to loss at θ = 0.7
    above: 3.07 # its example gains 721.28 and loses 117.53
  - id: sell-curves-are-layered
    name: "Sim. 3: risk aversion layers the sell curves at every start"
    measure: least growth, from θ = 1 to 0.7, of the mean price range within a curve, % of the prices' SD
    above: 5
  - id: sell-curves-reach-both-ways
    name: "Sim. 3: some sell steps move down and others up"
    measure: least move outward, from θ = 1 to 0.7, of the lowest and the highest sell price, % of the prices' SD
    above: 5
  - id: buy-curves-are-layered
    name: "Sim. 3: risk aversion layers the buy curves at every start"
    measure: least growth, from θ = 1 to 0.7, of the mean price range within a curve, % of the prices' SD
    above: 5
  - id: few-steps
    name: "A curve rarely has more than 10 steps"
    measure: curves with more, %
    below: 5

# Where bidcurve differs with the stand-in mean path. A size is the published value, or the
# finding's bound, less ours, with its mean and standard deviation over the seeds. The check fails
# if a deviation has gone, or if its size has moved by more than another set of seeds would move it.
deviations:
  - sizes:
      table2/1/8: {mean: -8.06, sd: 2.75}
      table2/spread-growth: {mean: 0.388, sd: 0.0232}
    evidence: >-
      The first row of Table 2 is flatter than ours. From κ = 1 to 1.5 the paper's spread between 8 and 32 MWh
      grows 1.86 times, and ours grew at most 1.55 times in 400 seeds, so no seed explains it. Nor is the stand-in
      mean a likely cause: fitted to NP-15 in 2022, at nearly three times the price, ours still grows 1.48 times.
      The other rows and every trend agree. The cause is not known.
  - sizes:
      buy-curves-are-layered: {mean: 5.04, sd: 0.351}
    evidence: >-
      Risk aversion layers the buy curves at most starting charges, but hardly at 12 MWh, where they lie near a
      price of 0. From θ = 1 to 0.7 the price range within a buy curve grew by 4.3 USD/MWh at 0 MWh and 9.5 at
      24 MWh, but by 0.3 at 12 MWh (means over the three κ and every fourth seed up to 400).

# Another reading of Table 2, found by looking at it: its rows are these κ, and its values λ_opp/η.
conjectured_kappas: [0.5, 0.75, 1]
