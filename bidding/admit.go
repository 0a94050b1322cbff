package bidding

// Admit moves a step's price within the floor and cap and onto a tick, so that it clears no more often than before.
// It reports false if the rules have no such price, as for a sale above the cap.
func (r Rules) Admit(side Side, price float64) (admitted float64, ok bool) {
	low, high := r.span()
	if side == Sell {
		admitted = max(r.roundUp(price), low)
	} else {
		admitted = min(r.roundDown(price), high)
	}
	return admitted, low <= admitted && admitted <= high
}
