package stages

import "github.com/bidcurve/bidcurve/pipeline"

// AnalyzeTask stores the duals and the steps of the first point at the lowest θ.
func (e Experiment) AnalyzeTask() pipeline.Task {
	return e.viewTask("table", e.alone(e.MostAverse(), e.Name+"-duals"), putAnalysis)
}

// putAnalysis stores the tables of a view's one point, if that has a result.
func putAnalysis(job *pipeline.Job, v view) error {
	if len(v.solved) == 0 {
		return nil
	}
	for _, t := range v.Analysis(v.solved[0]) {
		if err := PutTable(job, v.Name+"-"+t.Name, t.Table); err != nil {
			return err
		}
	}
	return nil
}
