package npy

import (
	"encoding/binary"
	"math"
	"slices"
	"strconv"

	"github.com/sbirr/sbirr/internal/format/dtype"
)

// objects fills an array from Python objects in row-major order. They may be matrices, numbers or text.
func (u *unpickler) objects(a *Array, shape []int, values []any) error {
	count := 1
	for _, n := range shape {
		count = min(count*max(0, n), len(values)+1)
	}
	if u.budget -= len(values); u.budget < 0 || count != len(values) || count == 0 {
		return errPickle
	}
	isVector := len(shape) > 0 && slices.Max(shape) == count // as the shapes (4) and (1, 4) both are
	if items := u.matrices(values); items != nil && isVector {
		*a = Array{Shape: []int{count}, Items: items}
	} else if numbers := u.numbers(tuple(values), 1); numbers != nil {
		*a = *numbers
		a.Shape = slices.Concat(shape, numbers.Shape[1:])
	} else if words, ok := wordsOf(values); ok {
		*a = Array{Shape: shape, words: words}
	} else {
		return errPickle
	}
	return nil
}

// matrices returns nil unless every value is a matrix of numbers.
func (u *unpickler) matrices(values []any) (items []*Array) {
	for _, value := range values {
		item, _ := value.(*Array)
		if _, isList := value.(*list); isList {
			item = u.numbers(value, 1)
		}
		if item == nil || len(item.Shape) != 2 || !item.IsNumeric() {
			return nil
		}
		items = append(items, item)
	}
	return items
}

// numbers returns a number, or nested sequences of them that have a regular shape, as an array; or else nil. None is NaN.
func (u *unpickler) numbers(value any, depth int) *Array {
	a := &Array{number: dtype.Number{Kind: dtype.Float, Size: 8}}
	var numbers []float64
	var parts []any
	switch v := value.(type) {
	case nil:
		numbers = []float64{math.NaN()}
	case int:
		numbers = []float64{float64(v)}
	case float64:
		numbers = []float64{v}
	case *Array:
		if a.Shape = v.Shape; v.IsNumeric() && v.Len() <= u.unpacked {
			numbers = make([]float64, v.Len())
			v.number.Decode(numbers, v.raw)
		}
	case *list:
		parts = v.items
	case tuple:
		parts = v
	}
	if u.unpacked -= 1 + len(numbers); u.unpacked < 0 || depth > 4 || len(numbers)+len(parts) == 0 {
		return nil
	}
	for _, v := range numbers {
		a.raw = binary.LittleEndian.AppendUint64(a.raw, math.Float64bits(v))
	}
	for i, part := range parts {
		inner := u.numbers(part, depth+1)
		if inner == nil || (i > 0 && !slices.Equal(inner.Shape, a.Shape[1:])) {
			return nil
		}
		if a.raw = append(a.raw, inner.raw...); i == 0 {
			a.Shape = append([]int{len(parts)}, inner.Shape...)
		}
	}
	return a
}

// wordsOf spells values that are text, truth values or numbers. None and NaN are missing.
func wordsOf(values []any) ([]string, bool) {
	words := make([]string, len(values))
	for i, value := range values {
		switch v := value.(type) {
		case nil:
		case string:
			words[i] = v
		case bool:
			words[i] = strconv.FormatBool(v)
		case int:
			words[i] = strconv.Itoa(v)
		case float64:
			if !math.IsNaN(v) {
				words[i] = dtype.Word(v, 64)
			}
		case *Array:
			if v.Len() != 1 {
				return nil, false
			}
			words[i] = v.Words()[0]
		default:
			return nil, false
		}
	}
	return words, true
}
