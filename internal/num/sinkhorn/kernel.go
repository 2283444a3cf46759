package sinkhorn

import (
	"context"

	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/scratch"
	"github.com/sbirr/sbirr/internal/num/vec"
)

const (
	heldBytes   = 1 << 27 // of a kernel that is kept between sweeps
	shardValues = 1 << 17 // the least work that repays a thread
	mostShards  = 16
	// reach is how far, in nats, potentials may move apart under one kernel. The entries that float32 has flushed to zero still count for nothing then.
	reach = 30
)

// kernel is the matrix exp(potential − C/τ − top), where top is the largest exponent of each row. Its exponentials cost ten times as much as
// a product with it, so it is held if it fits, and a nearby potential only scales its columns (Schmitzer, 2019).
type kernel[T vec.Float] struct {
	from, to *Side
	width    int // of a row, with the zeros that pad it

	temperature     float64
	potential, tops []float64
	version         int       // counts the potentials that it has had
	formed          bool      // held has the entries of this one
	sums            []float64 // a row for each shard
	held            *[]T      // nil if each sweep must form them anew
}

func newKernel[T vec.Float](from, to *Side) *kernel[T] {
	k := &kernel[T]{from: from, to: to, width: vec.Padded(to.Len), tops: make([]float64, from.Len)}
	k.sums = make([]float64, parallel.Count(from.Len, k.shardRows())*k.width)
	if from.Len*k.width*vec.Bytes[T]() <= heldBytes {
		k.held = scratch.Array[T](from.Len * k.width)
	}
	return k
}

func (k *kernel[T]) close() {
	if k.held != nil {
		scratch.Return(k.held)
	}
}

// scaling returns the factors on the columns that give the kernel a potential. If that is out of reach, it becomes the kernel's own.
func (k *kernel[T]) scaling(potential []float64, temperature float64) []float64 {
	padded := make([]float64, k.width)
	factors := padded[:len(potential)]
	if k.formed && temperature == k.temperature {
		vec.Sub.Apply(factors, potential, k.potential)
		if vec.Finite(factors) && max(vec.Max(factors), 0)-min(vec.Min(factors), 0) <= reach {
			vec.Exp.Apply(factors, factors)
			return padded
		}
	}
	k.potential, k.temperature, k.formed = potential, temperature, false
	k.version++
	for j := range factors {
		factors[j] = 1
	}
	return padded
}

// shardRows cuts the rows by the size of the problem alone. The shards are added in order, so no result depends on the number of threads.
func (k *kernel[T]) shardRows() int {
	tiles := parallel.Count(k.from.Len, tileRows)
	return tileRows * parallel.Count(tiles, min(parallel.Count(k.from.Len*k.width, shardValues), tiles, mostShards))
}

// sweep visits the rows from lo up to hi, a tile at a time. A visit may add to sums, which has a row's length. Sweep returns their total,
// which holds until the next.
func (k *kernel[T]) sweep(ctx context.Context, visit func(lo, hi int, tile []T, sums []float64)) ([]float64, error) {
	size, all, length := k.shardRows(), k.sums, k.width
	clear(all)
	err := parallel.Chunks(ctx, k.from.Len, size, func(first, last int) error {
		tiles := k.held
		if tiles == nil {
			tiles = scratch.Array[T](tileRows * k.width)
			defer scratch.Return(tiles)
		}
		for lo := first; lo < last && ctx.Err() == nil; lo += tileRows {
			hi, tile := min(last, lo+tileRows), *tiles
			if k.held != nil {
				tile = tile[lo*k.width:]
			}
			if tile = tile[:(hi-lo)*k.width]; !k.formed {
				k.form(tile, lo, hi)
			}
			visit(lo, hi, tile, all[first/size*length:][:length])
		}
		return nil
	})
	k.formed = k.held != nil && err == nil
	for at := length; at < len(all); at += length {
		vec.Add.Apply(all[:length], all, all[at:])
	}
	return all[:length], err
}

// form sets a tile to its rows of the kernel. The exponents are found in float64, since they are differences of large numbers.
func (k *kernel[T]) form(tile []T, lo, hi int) {
	const never = -1e300
	m, rank := k.to.Len, k.from.Rank
	room := scratch.Array[float64](len(tile) + (hi-lo)*rank)
	defer scratch.Return(room)
	exponents, features := (*room)[:len(tile)], (*room)[len(tile):]
	vec.Affine(features, k.from.rows[lo*rank:], 1/k.temperature, 0)
	k.to.scores(vec.Rows(exponents, k.width), features, k.potential)
	for i := lo; i < hi; i++ {
		row := exponents[(i-lo)*k.width:][:k.width]
		for j := m; j < len(row); j++ {
			row[j] = never
		}
		k.tops[i] = vec.Max(row)
		vec.Affine(row, row, 1, -k.tops[i])
	}
	switch tile := any(tile).(type) {
	case []float32:
		vec.Narrow(tile, exponents)
		vec.Map(vec.Exp, tile, tile)
	case []float64:
		vec.Exp.Apply(tile, exponents)
	}
}
