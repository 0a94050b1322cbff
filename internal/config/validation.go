package config

// Validation is the section that asks how much of a result is owed to its own scenarios.
type Validation struct {
	FreshScenarios int `json:"fresh_scenarios" range:"[0,1000000]" doc:"Also score the bids on this many fresh draws, which the solve has not seen. At 0, on none."`
	Seeds          int `json:"seeds" range:"[2,10000]" doc:"Number of seeds, from scenarios.seed on, over which the kinds conjecture, out-of-sample and insights repeat each point."`
}

var defaultValidation = Validation{Seeds: 20}

func checkValidation(s *Settings) error {
	if s.Validation.FreshScenarios > 0 && s.Scenarios.File != "" {
		return s.Errorf("validation.fresh_scenarios", "needs drawn scenarios, and these come from a file; score the bids on another file with bidcurve evaluate")
	}
	return nil
}

// Fresh returns the settings that draw the fresh scenarios. Their seed is one that no config can name.
func (s *Settings) Fresh() *Settings {
	fresh := *s
	fresh.Scenarios.Count, fresh.Scenarios.Seed = s.Validation.FreshScenarios, ^s.Scenarios.Seed
	return &fresh
}
