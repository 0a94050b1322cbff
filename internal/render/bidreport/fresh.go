package bidreport

import "fmt"

// Fresh is what bids achieve on scenarios that their solve did not see.
type Fresh struct {
	Scenarios          int     `json:"scenarios"`
	Objective          float64 `json:"objective"`
	ExpectedRevenue    float64 `json:"expected_revenue"`
	TailRevenue        float64 `json:"tail_revenue"`
	UndeliverableShare float64 `json:"undeliverable_share"`
}

// AddFresh puts it in the summary, and under the JSON key "fresh".
func (r *Report) AddFresh(f Fresh) {
	if r.Extra == nil {
		r.Extra = map[string]any{}
	}
	r.Extra["fresh"] = f
	r.Notes = append(r.Notes, fmt.Sprintf("on %d fresh scenarios the expected revenue is %s and the tail revenue %s, and %s of them are undeliverable",
		f.Scenarios, r.money(f.ExpectedRevenue), r.money(f.TailRevenue), percent(f.UndeliverableShare)))
}
