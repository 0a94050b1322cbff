package bidding

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Tolerances, as shares of the model's units of energy and money.
const (
	// negligible is what the solvers take for zero: a step, a violation or a gain.
	negligible = 1e-9
	// slack is what verification forgives. It is ten times HiGHS's own tolerance.
	slack = 1e-6
)

// expectation stands in for a scenario where the mean over all of them is meant.
const expectation = -1

// model is a valid Problem prepared for solving.
type model struct {
	Problem
	weight    []float64 // π
	intervals []interval
	trade     [2]trade
	power     [][2]float64 // the most MWh, by interval and side
	meanPrice []float64    // of each interval; nil without reserves
	bounds
	// unconstrained is set when every sampled price is an allowed bid price.
	unconstrained bool

	// A typical quantity and price. The solvers work in multiples of them, so
	// that the tolerances suit a battery of any size in any currency.
	energyUnit, priceUnit float64
}

// interval holds one interval's scenarios in price order, and its candidate bid
// prices. A buy step at candidate k clears in order[:upTo[k]], and a sell step
// in order[below[k]:]. An idle interval has no candidates.
type interval struct {
	order         []int32
	price, weight []float64 // of order[i]
	bid           []float64
	below, upTo   []int32
	// simple is set when the candidates are the prices themselves, one for each scenario.
	simple bool
	rank   []int32      // the inverse of order; see ranks
	blocks [][2]float64 // see sums
}

// ranks returns each scenario's place in the order.
func (iv *interval) ranks() []int32 {
	if iv.rank == nil {
		iv.rank = make([]int32, len(iv.order))
		for i, w := range iv.order {
			iv.rank[w] = int32(i)
		}
	}
	return iv.rank
}

// newModel prepares a valid problem.
func newModel(p Problem) *model {
	m := newUnbounded(p)
	m.setBounds()
	return m
}

// variant prepares a problem that differs from the model's in its scenarios, rules or objective, and has the same bounds.
func (m *model) variant(p Problem) *model {
	other := newUnbounded(p)
	other.bounds = m.bounds
	return other
}

func newUnbounded(p Problem) *model {
	b, n := p.Battery, len(p.Prices)
	m := &model{Problem: p, weight: normalize(p.Weights, n), intervals: make([]interval, len(p.Prices[0])), trade: p.trades(), unconstrained: true}
	ranks := make([]int32, n+1)
	for i := range ranks {
		ranks[i] = int32(i)
	}
	var byPrice sorter
	columns, spare, size, count := p.columns(), make([]float64, n), 0.0, 0
	for t, column := range columns {
		if column == nil {
			continue
		}
		size, count = size+floats.Norm(column, 1), count+n
		iv := &m.intervals[t]
		iv.order, iv.price, spare = make([]int32, n), spare, column
		byPrice.sort(column, iv.order, iv.price)
		if iv.weight = m.weight; p.Weights != nil {
			iv.weight = make([]float64, n)
			for i, w := range iv.order {
				iv.weight[i] = m.weight[w]
			}
		}
		m.findCandidates(iv, ranks)
	}
	m.priceUnit = cmp.Or(size/float64(max(count, 1))+b.CycleCost+math.Abs(p.TerminalValue), 1)
	for _, r := range p.Reserves {
		m.priceUnit = max(m.priceUnit, floats.Norm(r.Prices, 1)/float64(len(r.Prices)))
	}
	if len(p.Reserves) > 0 {
		m.meanPrice = m.meanPrices()
	}
	m.power = p.powers()
	m.energyUnit = cmp.Or(min(max(b.ChargeMW, b.DischargeMW)*p.hours(), b.CapacityMWh), b.CapacityMWh)
	return m
}

func (m *model) meanPrices() []float64 {
	path := make([]float64, len(m.intervals))
	for w, row := range m.Prices {
		floats.AddScaled(path, m.weight[w], row)
	}
	return path
}

// columns returns the prices by interval, with nil for an idle one. It takes a
// few scenarios at a time, so that each is fetched from memory only once.
func (p *Problem) columns() [][]float64 {
	const block = 64
	columns := make([][]float64, len(p.Prices[0]))
	for t := range columns {
		if p.mode(t) != Idle {
			columns[t] = make([]float64, len(p.Prices))
		}
	}
	for first := 0; first < len(p.Prices); first += block {
		rows := p.Prices[first:min(first+block, len(p.Prices))]
		for t, column := range columns {
			for i := 0; i < len(rows) && column != nil; i++ {
				column[first+i] = rows[i][t]
			}
		}
	}
	return columns
}

func normalize(weights []float64, n int) []float64 {
	if weights == nil {
		return slices.Repeat([]float64{1 / float64(n)}, n)
	}
	normal, sum := make([]float64, n), floats.Sum(weights)
	for i, w := range weights {
		normal[i] = w / sum
	}
	return normal
}

// findCandidates sets an interval's bid prices. Distinct prices under no rules,
// the usual case, share the arrays that exist already.
func (m *model) findCandidates(iv *interval, ranks []int32) {
	n := len(iv.price)
	low, high := m.Rules.span()
	simple := m.Rules.PriceTick == 0 && low <= iv.price[0] && iv.price[n-1] <= high
	for i := 1; simple && i < n; i++ {
		simple = iv.price[i-1] < iv.price[i]
	}
	if iv.simple = simple; simple {
		iv.bid, iv.below, iv.upTo = iv.price, ranks[:n], ranks[1:]
		return
	}
	iv.bid = m.Rules.candidates(iv.price)
	iv.below, iv.upTo = make([]int32, len(iv.bid)), make([]int32, len(iv.bid))
	i, matched := 0, 0
	for k, bid := range iv.bid {
		for i < n && iv.price[i] < bid {
			i++
		}
		iv.below[k] = int32(i)
		for ; i < n && iv.price[i] == bid; i++ {
			matched++
		}
		iv.upTo[k] = int32(i)
	}
	m.unconstrained = m.unconstrained && matched == n
}

func (p *Problem) mode(t int) Mode {
	if p.Modes == nil {
		return Both
	}
	return p.Modes[t]
}

// allows reports whether interval t may bid on a side.
func (m *model) allows(t int, s side) bool {
	return m.power[t][s] > 0 && (m.mode(t) == Both || m.mode(t) == [2]Mode{Charge, Discharge}[s])
}

// everySide yields the sides on which each interval may bid.
func (m *model) everySide(yield func(int, side) bool) {
	for i := range 2 * len(m.intervals) {
		if t, s := i/2, side(i%2); m.allows(t, s) && !yield(t, s) {
			return
		}
	}
}

// boundsMean reports whether the storage bounds apply to the expected state of charge. With one scenario the two senses agree.
func (m *model) boundsMean() bool { return m.SoC == Expected || len(m.weight) == 1 }

// bounded lists the paths of the state of charge that the storage bounds apply to: each scenario's, or the expectation.
func (m *model) bounded() (scenarios []int) {
	if m.boundsMean() {
		return []int{expectation}
	}
	for w := range m.weight {
		scenarios = append(scenarios, w)
	}
	return scenarios
}

// tolerance turns a share of the model's money, plus the same share of an amount, into currency.
func (m *model) tolerance(share, amount float64) float64 {
	return share * (m.energyUnit*m.priceUnit + math.Abs(amount))
}

// candidate is a bid price, iv.bid[k], on one side of interval t.
type candidate struct {
	t    int
	side side
	k    int
}

// step is a quantity offered at a candidate.
type step struct {
	candidate
	mwh float64
}

// byInterval splits sorted steps into one slice per interval.
func (m *model) byInterval(steps []step) [][]step {
	groups := make([][]step, len(m.intervals))
	for from, to := 0, 0; from < len(steps); from = to {
		for to < len(steps) && steps[to].t == steps[from].t {
			to++
		}
		groups[steps[from].t] = steps[from:to]
	}
	return groups
}

// clearing returns the range of the interval's order in which a candidate clears.
func (m *model) clearing(c candidate) (from, to int) {
	iv := &m.intervals[c.t]
	if c.side == buy {
		return 0, int(iv.upTo[c.k])
	}
	return int(iv.below[c.k]), len(iv.order)
}

// clears reports whether a candidate trades at a market price.
func (m *model) clears(c candidate, price float64) bool {
	return Bid{Side: sideNames[c.side], Price: m.intervals[c.t].bid[c.k]}.Clears(price)
}

// expect returns the chance that a candidate clears, and its expected revenue per MWh offered.
func (m *model) expect(c candidate) (probability, revenue float64) {
	iv := &m.intervals[c.t]
	from, to := m.clearing(c)
	probability, prices := iv.sums(from, to)
	return probability, m.trade[c.side].earnedOver(probability, prices)
}

// sumBlock is the length of the stretches of an interval's order whose sums are kept.
const sumBlock = 2048

// sums returns the sum of the weights, and of the weighted prices, over a range of the order.
func (iv *interval) sums(from, to int) (weight, prices float64) {
	direct := func(from, to int) [2]float64 {
		return [2]float64{floats.Sum(iv.weight[from:to]), floats.Dot(iv.weight[from:to], iv.price[from:to])}
	}
	for n := len(iv.blocks) * sumBlock; n+sumBlock <= len(iv.price); n += sumBlock {
		iv.blocks = append(iv.blocks, direct(n, n+sumBlock))
	}
	for end := 0; from < to; from = end {
		var part [2]float64
		if end = min((from/sumBlock+1)*sumBlock, to); end-from == sumBlock {
			part = iv.blocks[from/sumBlock]
		} else {
			part = direct(from, end)
		}
		weight, prices = weight+part[0], prices+part[1]
	}
	return weight, prices
}

// widest returns the candidate of a side that clears most often.
func (m *model) widest(t int, s side) candidate {
	if s == buy {
		return candidate{t, s, len(m.intervals[t].bid) - 1}
	}
	return candidate{t, s, 0}
}

// sure reports whether a candidate clears in every scenario.
func (m *model) sure(c candidate) bool {
	from, to := m.clearing(c)
	return to-from == len(m.weight)
}

// bid writes a step as a bid.
func (m *model) bid(s step) Bid {
	price := m.intervals[s.t].bid[s.k]
	if m.sure(s.candidate) {
		low, high := m.Rules.span()
		if edge := [2]float64{high, low}[s.side]; !math.IsInf(edge, 0) {
			price = edge
		}
	}
	return Bid{s.t, sideNames[s.side], price, s.mwh}
}

func (m *model) bids(steps []step) []Bid {
	bids := make([]Bid, len(steps))
	for i, s := range steps {
		bids[i] = m.bid(s)
	}
	return bids
}

// limit restricts the candidates of one interval: buys lie below buyBelow and
// sells from sellFrom up. When the two are equal they are a split, and the
// interval's bids cannot cross.
type limit struct {
	sellFrom, buyBelow int
	// only, unless nil, lists the sole candidates that may be used.
	only []candidate
}

func (l limit) allows(c candidate) bool {
	inside := c.side == buy && c.k < l.buyBelow || c.side == sell && c.k >= l.sellFrom
	return inside && (l.only == nil || slices.Contains(l.only, c))
}

// limits returns the limits that the modes alone set.
func (m *model) limits() []limit {
	limits := make([]limit, len(m.intervals))
	for t, iv := range m.intervals {
		if m.allows(t, buy) {
			limits[t].buyBelow = len(iv.bid)
		}
		if !m.allows(t, sell) {
			limits[t].sellFrom = len(iv.bid)
		}
	}
	return limits
}
