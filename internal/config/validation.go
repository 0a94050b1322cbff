package config

// Validation is the section that asks how much of a result is owed to its own scenarios.
type Validation struct {
	FreshScenarios int `json:"fresh_scenarios" range:"[0,1000000]" modes:"scenarios seeds" doc:"Also score the bids on this many fresh draws, which the solve has not seen. At 0, on none."`
	Seeds          int `json:"seeds" range:"[2,10000]" modes:"seeds insights" stage:"none" doc:"Number of seeds, from scenarios.seed on, over which the kinds conjecture, out-of-sample and insights repeat each point."`
}

var defaultValidation = Validation{Seeds: 20}

func checkValidation(s *Settings) error {
	switch {
	case s.Scenarios.File == "":
	case s.mode.In(ModeSeeds | ModeInsights):
		return s.Errorf("scenarios.file",
			"cannot be drawn again for each seed, as this kind of experiment needs; give prices or a calibration")
	case s.Validation.FreshScenarios > 0:
		return s.Errorf("validation.fresh_scenarios",
			"needs drawn scenarios, and these come from a file; score the bids on another file with bidcurve evaluate")
	}
	return nil
}

// Fresh returns the settings that draw the fresh scenarios. Their seed is one that no config can name.
func (s *Settings) Fresh() *Settings {
	fresh := *s
	fresh.Scenarios.Count, fresh.Scenarios.Seed = s.Validation.FreshScenarios, ^s.Scenarios.Seed
	return &fresh
}
