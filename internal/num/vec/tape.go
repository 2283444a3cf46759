package vec

// Opcode says which kernel an Instruction calls.
type Opcode uint8

// The opcodes, with what each sets Dst to.
const (
	OpMap       Opcode = iota // Func(X)
	OpCombine                 // X Operator Y
	OpAffine                  // A·X + B
	OpAddScaled               // Y + A·X
)

// Instruction is one call of a kernel. Dst, X and Y are the places of registers, and A and B those of numbers.
type Instruction struct {
	Opcode          Opcode
	Func            Func
	Operator        Operator
	Dst, X, Y, A, B int
}

// Padded returns the least width of a register that holds n values, and that Run can take.
func Padded(n int) int { return (n + active.double.lanes - 1) &^ (active.double.lanes - 1) }

// Run carries out a tape of instructions, on registers of a Padded width that lie one after another. Short kernels
// cost less so than when each is called alone.
func Run(tape []Instruction, registers []float64, width int, numbers []float64) {
	run(&active.double, tape, registers, width, numbers)
}

// RunOnNumbers is Run for a tape whose registers are the numbers themselves.
func RunOnNumbers(tape []Instruction, numbers []float64) {
	run(&portable.double, tape, numbers, 1, numbers)
}

func run(set *kernels[float64], tape []Instruction, registers []float64, width int, numbers []float64) {
	for i := range tape {
		in := &tape[i]
		dst, x := registers[in.Dst*width:][:width], registers[in.X*width:][:width]
		switch in.Opcode {
		case OpMap:
			Map(in.Func, dst, x)
		case OpCombine:
			set.binary[in.Operator](dst, x, registers[in.Y*width:][:width])
		case OpAffine:
			set.affine(dst, x, numbers[in.A], numbers[in.B])
		case OpAddScaled:
			if a := numbers[in.A]; a != 0 || in.Dst != in.Y { // most coefficients of a sparse law are zero
				set.addScaled(dst, registers[in.Y*width:][:width], a, x)
			}
		}
	}
}
