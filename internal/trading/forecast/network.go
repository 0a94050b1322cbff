package forecast

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// How the network learns. These were chosen with the informer's constants.
const (
	hiddenUnits = 32
	// Each new day brings stepsPerDay of stochastic gradient descent, on hours whose mean age is recallDays.
	stepsPerDay, recallDays = 400, 365
	// The hidden units learn at learningRate, and the other weights at a share of it.
	learningRate, linearShare, outputShare = 0.0015, 0.125, 0.25
	weightDecay                            = 0.001
	// After every batchSteps the weights decay, and enter their average over the steps of averageDays.
	batchSteps, averageDays = 64, 10
	// The size of the first weights into a hidden unit, taken together, and of that out of it.
	firstHiddenSize, firstOutputSize = 1.5, 0.1
)

// network is a linear function plus one layer of rectified units.
type network struct {
	inputs int
	// weights has a row for each hidden unit, one for the linear function, and then each unit's output weight.
	weights []float64
}

func (n *network) hidden(unit int) []float64 { return n.weights[unit*n.inputs : (unit+1)*n.inputs] }
func (n *network) linear() []float64         { return n.hidden(hiddenUnits) }
func (n *network) output() []float64         { return n.weights[(hiddenUnits+1)*n.inputs:] }

func (n *network) forward(x []float64) (y float64, activations [hiddenUnits]float64) {
	y = floats.Dot(n.linear(), x)
	for unit, weight := range n.output() {
		activations[unit] = max(floats.Dot(n.hidden(unit), x), 0)
		y += weight * activations[unit]
	}
	return y, activations
}

func (n *network) predict(x []float64) float64 {
	y, _ := n.forward(x)
	return y
}

// trainer fits a network to all the hours so far. Its draws have a fixed seed, so the same hours give the same network.
type trainer struct {
	network
	// average has the running mean of the weights, which is less noisy than their last values.
	average []float64
	xs      [][]float64
	ys      []float64
	random  *rand.Rand
}

func newTrainer(inputs int) *trainer {
	t := &trainer{
		network: network{inputs, make([]float64, (hiddenUnits+1)*inputs+hiddenUnits)},
		random:  rand.New(rand.NewPCG(1, 1)),
	}
	for unit := range hiddenUnits {
		for i := range inputs {
			t.hidden(unit)[i] = firstHiddenSize * t.random.NormFloat64() / math.Sqrt(float64(inputs))
		}
		t.output()[unit] = firstOutputSize * float64(2*(unit%2)-1)
	}
	t.average = slices.Clone(t.weights)
	return t
}

// add records an hour. Hours must come in order.
func (t *trainer) add(x []float64, y float64) {
	t.xs = append(t.xs, x)
	t.ys = append(t.ys, y)
}

// train takes the steps that some new days bring, and returns the averaged network.
func (t *trainer) train(days int) *network {
	known := len(t.ys)
	// A short history takes fewer steps, and averages over a quarter of its days.
	steps := days * min(stepsPerDay, known)
	share := min(1, batchSteps/(stepsPerDay*min(averageDays, float64(known)/24/4)))
	for step := range steps {
		i := t.draw()
		t.descend(t.xs[i], t.ys[i])
		if (step+1)%batchSteps == 0 {
			floats.Scale(1-batchSteps*learningRate*weightDecay, t.weights)
			floats.Scale(1-share, t.average)
			floats.AddScaled(t.average, share, t.weights)
		}
	}
	return &network{t.inputs, slices.Clone(t.average)}
}

// draw picks an hour, with a chance that falls exponentially with its age.
func (t *trainer) draw() int {
	const meanAge = recallDays * 24.0
	known := len(t.ys)
	withinHistory := 1 - math.Exp(-float64(known)/meanAge)
	age := int(-meanAge * math.Log(1-withinHistory*t.random.Float64()))
	return max(known-1-age, 0)
}

// descend takes one step down Huber's loss.
func (t *trainer) descend(x []float64, y float64) {
	predicted, activations := t.forward(x)
	step := learningRate * min(max((y-predicted)/hourOutlier, -1), 1)
	floats.AddScaled(t.linear(), linearShare*step, x)
	output := t.output()
	for unit, activation := range activations {
		if activation > 0 {
			floats.AddScaled(t.hidden(unit), step*output[unit], x)
			output[unit] += outputShare * step * activation
		}
	}
}
