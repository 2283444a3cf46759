package parallel

import "context"

// Do runs jobs of different kinds, as For does. Each keeps its own result and error, so the error of Do is only the context's.
func Do(ctx context.Context, jobs ...func()) error {
	return For(ctx, len(jobs), func(i int) error {
		jobs[i]()
		return nil
	})
}
