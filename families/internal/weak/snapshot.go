package weak

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// snapshot holds the test functions of one. They come in groups: one for each feature, and then one for each pair.
type snapshot struct {
	time    float64
	absent  datasets.Absent
	first   int       // of its rows among all
	weights []float64 // that add up to one
	size    float64   // the effective number of particles
	centres []float64 // of each feature
	z       []float64 // the distance from the mean, in widths, with a row for each feature
	// slopes has a row for each feature and function: the particle's weight times what its velocity adds to the function's rate.
	slopes []float64
	groups []group
}

// group is some test functions at one snapshot. Its matrices are square.
type group struct {
	means      []float64
	curvatures []float64 // what a σ² of one adds to their rates
	covariance []float64 // of one particle's values
	misplaced  []float64 // what a law adds to that, if it is wrong by one spread in the mean and by one width in the shape
}

func newSnapshot(s datasets.Snapshot, absent datasets.Absent, first int) *snapshot {
	n, dim := s.Points.Dims()
	own := &snapshot{time: s.Time, absent: absent, first: first, weights: slices.Repeat([]float64{1}, n), z: vec.Transposed(cloud.Flat(s.Points), dim)}
	copy(own.weights, s.Weights)
	if total := vec.Sum(own.weights); total > 0 {
		vec.Affine(own.weights, own.weights, 1/total, 0)
	}
	own.size = cloud.Sample{Weights: own.weights}.Size()
	for row := range slices.Chunk(own.z, n) {
		own.centres = append(own.centres, stat.Mean(row, own.weights))
		vec.Affine(row, row, 1, -own.centres[len(own.centres)-1])
	}
	return own
}

// feature returns a row of z.
func (s *snapshot) feature(j int) []float64 { return s.z[j*len(s.weights):][:len(s.weights)] }

// products returns the weighted mean product of each two rows.
func (s *snapshot) products(rows []float64) []float64 {
	n := len(s.weights)
	count, weighted := len(rows)/n, slices.Repeat(s.weights, len(rows)/n)
	vec.Mul.Apply(weighted, weighted, rows)
	products := make([]float64, count*count)
	vec.Product(count, count, n, vec.Rows(weighted, n), vec.Rows(rows, n).T(), vec.Rows(products, count), vec.View{})
	return products
}

// addFeature adds the group of a feature, and turns its row of z into widths. A sine or cosine ψ is taken about the mean, which moves
// too, so a velocity acts on it through ψ′ − E[ψ′].
func (s *snapshot) addFeature(j, waves int, width, spread float64) {
	n, z := len(s.weights), s.feature(j)
	vec.Affine(z, z, 1/width, 0)
	g := group{means: []float64{s.centres[j] / width}, curvatures: []float64{0}}
	influences, slopes := slices.Clone(z), slices.Repeat([]float64{1}, n)
	for wave := 1; wave <= waves; wave++ {
		frequency, sines, cosines := float64(wave)*tuned.WaveFrequency, make([]float64, n), make([]float64, n)
		for i, v := range z {
			sines[i], cosines[i] = math.Sincos(frequency * v)
		}
		for _, f := range []struct {
			values, slopes []float64
			factor         float64
		}{{sines, cosines, frequency}, {cosines, sines, -frequency}} {
			mean, meanSlope := vec.Dot(f.values, s.weights), f.factor*vec.Dot(f.slopes, s.weights)
			g.means, g.curvatures = append(g.means, mean), append(g.curvatures, -mean*frequency*frequency/(2*width*width))
			for i, v := range f.values {
				influences, slopes = append(influences, v-mean-meanSlope*z[i]), append(slopes, f.factor*f.slopes[i]-meanSlope)
			}
		}
	}
	g.covariance, g.misplaced = s.products(influences), s.products(slopes)
	g.misplaced[0] = spread * spread / (width * width)
	vec.Mul.Apply(slopes, slopes, slices.Repeat(s.weights, len(g.means)))
	vec.Affine(slopes, slopes, 1/width, 0)
	s.slopes, s.groups = append(s.slopes, slopes...), append(s.groups, g)
}

// addPair adds the covariance of two features, once they are in widths.
func (s *snapshot) addPair(pair [2]int) {
	a, b, values := s.feature(pair[0]), s.feature(pair[1]), make([]float64, len(s.weights))
	vec.Mul.Apply(values, a, b)
	mean := vec.Dot(values, s.weights)
	vec.Affine(values, values, 1, -mean)
	s.groups = append(s.groups, group{[]float64{mean}, []float64{0}, s.products(values), []float64{s.products(a)[0] + s.products(b)[0]}})
}
