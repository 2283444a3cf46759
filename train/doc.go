// Package train fits the parameters of a graph to rows of data, with one gradient-descent loop
// that serves reference families and drift estimators alike. Optimisers, schedules and hooks plug
// into that loop. A model that is linear in its weights can take [LeastSquares] instead, and a small
// sum of squares [LevenbergMarquardt]. A model that computes its own gradient takes [Descend].
package train
