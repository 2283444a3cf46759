package train

import (
	"math"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/num/vec"
)

const (
	pieceSize = 2048 // numbers, so that a piece stays in the first-level cache through all passes of an update
	// steepest is the norm to which a piece's gradient is clipped, so that the sum of its squares fits in float32.
	steepest = 1e16
)

// singleDescent takes steps with the gradient and the optimiser's state in float32. The parameters add up their steps in float64.
// The team shares the update too: done by one worker, it would take a quarter of a small network's step.
type singleDescent struct {
	*objective
	decay        float64
	fixedPenalty float64     // that of the parameters that do not move
	grads        [][]float32 // the sum of each shard
	inTwin       []bool      // it was added to the other of its pair instead
	pieces       []piece
	shares       [][]piece // the pieces, in a run for each worker
	workers      []workspace

	rate, clipping float64 // of the step under way
	// These are method values, which would otherwise be allocated at each step.
	sumJob, gatherJob, updateJob func(worker, index int)
}

type workspace struct {
	last   int // the shard that the worker summed last in this step, or −1
	narrow []float32
	wide   []float64
}

// piece is a part of one parameter, with an optimiser of its own.
type piece struct {
	param            autodiff.Params // the part alone
	at               int             // its place in the packed vector
	theta            []float64
	grad             []float32
	next             rule[float32]
	squares, penalty float64
	finite           bool
}

func newSingleDescent(o *objective, start func(n int) rule[float32], decay float64) *singleDescent {
	d, size := &singleDescent{objective: o, decay: decay, inTwin: make([]bool, len(o.shards))}, 0
	d.sumJob, d.gatherJob, d.updateJob = d.sum, d.gather, d.update
	for _, p := range o.params {
		if p.Fixed {
			d.fixedPenalty += autodiff.Params{p}.Penalty()
			continue
		}
		for p.Value = range slices.Chunk(p.Value, pieceSize) {
			part, n := autodiff.Params{p}, len(p.Value)
			d.pieces = append(d.pieces, piece{param: part, at: size, theta: Pack(part), grad: make([]float32, n), next: start(n)})
			size += n
		}
	}
	for range o.shards {
		d.grads = append(d.grads, make([]float32, size))
	}
	for range o.team.Size() {
		d.workers = append(d.workers, workspace{narrow: make([]float32, min(size, pieceSize)), wide: make([]float64, min(size, pieceSize))})
	}
	d.shares = divide(d.pieces, size, min(o.team.Size(), 1+size/(2*pieceSize)))
	return d
}

// divide cuts pieces that hold size numbers into count runs that hold about equally many.
func divide(pieces []piece, size, count int) (shares [][]piece) {
	for k := 1; k <= count; k++ {
		n := 0
		for n < len(pieces) && pieces[n].at+len(pieces[n].theta)/2 < k*size/count {
			n++
		}
		shares, pieces = append(shares, pieces[:n]), pieces[n:]
	}
	return shares
}

// step moves the parameters, and returns the loss before it did. That is NaN if the gradient or a new value is not finite.
func (d *singleDescent) step(rate float64) (loss float64, done bool, err error) {
	if err := d.nextBatch(); err != nil {
		return 0, false, err
	}
	d.paramsChanged()
	for i := range d.workers {
		d.workers[i].last = -1
	}
	d.team.RunOther(len(d.shards), d.sumJob)
	if loss, err = d.meanLoss(); err != nil {
		return 0, false, err
	}
	d.team.RunOther(len(d.shares), d.gatherJob)
	squares := 0.0
	for i := range d.pieces {
		squares += d.pieces[i].squares
		loss += d.pieces[i].penalty
	}
	d.rate, d.clipping = rate, 1
	if norm := math.Sqrt(squares); !(norm <= math.MaxFloat32) {
		return math.NaN(), false, nil
	} else if d.clip > 0 && norm > d.clip {
		d.clipping = d.clip / norm
	}
	d.team.RunOther(len(d.shares), d.updateJob)
	for i := range d.pieces {
		if !d.pieces[i].finite {
			return math.NaN(), false, nil
		}
	}
	return loss + d.fixedPenalty, false, nil
}

// sum sums a shard. Gradients are added in pairs of shards, and a + b rounds as b + a does. So a worker that gets both
// of a pair may add them at once, which halves what passes between the cores' caches.
func (d *singleDescent) sum(worker, index int) {
	w, into := &d.workers[worker], index
	if w.last == index^1 && len(d.shards[index].runs) == 1 {
		into = w.last
	}
	w.last, d.inTwin[index] = index, into != index
	sumShard(d.objective, worker, index, d.grads[into], into != index, (*autodiff.Machine).Get32)
}

// pairSum returns the sum of shard i and the next, from a place in the packed vector on. It uses room if it must add them.
func (d *singleDescent) pairSum(room []float32, i, at int) []float32 {
	switch {
	case i+1 == len(d.grads) || d.inTwin[i+1]:
		return d.grads[i][at:]
	case d.inTwin[i]:
		return d.grads[i+1][at:]
	}
	vec.Combine(vec.Add, room, d.grads[i][at:], d.grads[i+1][at:])
	return room
}

// gather sets the gradient of each piece in a share from the shards' sums.
func (d *singleDescent) gather(worker, share int) {
	w := &d.workers[worker]
	for i := range d.shares[share] {
		p := &d.shares[share][i]
		total, grad := d.pairSum(p.grad, 0, p.at), w.wide[:len(p.grad)]
		for k := 2; k < len(d.grads); k += 2 {
			vec.Combine(vec.Add, p.grad, total, d.pairSum(w.narrow[:len(p.grad)], k, p.at))
			total = p.grad
		}
		vec.Widen(grad, total)
		vec.Affine(grad, grad, 1/float64(d.rows), 0)
		packGradient(grad, p.param)
		p.squares, p.penalty = vec.Dot(grad, grad), p.param.Penalty()
		vec.Narrow(p.grad, grad)
	}
}

func (d *singleDescent) update(worker, share int) {
	for i := range d.shares[share] {
		p := &d.shares[share][i]
		if factor := min(d.clipping, steepest/math.Sqrt(p.squares)); factor < 1 {
			vec.Affine(p.grad, p.grad, float32(factor), 0)
		}
		direction, gain := p.next(p.grad)
		wide := d.workers[worker].wide[:len(direction)]
		vec.Widen(wide, direction)
		descend(p.theta, wide, d.rate*gain, d.rate*d.decay)
		p.finite = Unpack(p.param, p.theta)
	}
}
