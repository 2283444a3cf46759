package app

import "io"

// work opens the outermost stage, which shows whenever the command is silent and no stage of its own is open. It ends when the command
// begins to write its results, which may go to the same terminal, or else with Close.
func (a *App) work() {
	a.worked = a.Stage("working")
	a.Stdout = results{a.Stdout, a.worked}
}

// results is standard output, while the outermost stage may still be open.
type results struct {
	out    io.Writer
	worked func()
}

func (r results) Write(p []byte) (int, error) {
	r.worked()
	return r.out.Write(p)
}

// Close takes all progress off the screen, once the command has ended.
func (a *App) Close() {
	if a.worked != nil {
		a.worked()
	}
}
