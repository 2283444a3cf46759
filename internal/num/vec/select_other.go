//go:build !amd64 || purego

package vec

func supported() []instructionSet { return []instructionSet{portable} }
