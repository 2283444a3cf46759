//go:build !amd64 || purego

package vec

func supported() []*kernels { return []*kernels{portable} }
