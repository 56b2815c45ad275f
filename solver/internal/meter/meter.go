// Package meter counts where a run's time and bytes go.
package meter

import "time"

// Stats has the fields of solver.Stats, which describes them. Their names are keys
// of the manifest.
type Stats struct {
	Elapsed, Setup, Objective, Sweeps, Scalar, Checkpoints, Network time.Duration
	DiskWait                                                        time.Duration
	BytesSwept                                                      int64
	BytesRead, BytesWritten                                         int64
	Collectives, BytesSent                                          int64
}

// Times are taken since epoch, which reads one clock where time.Now reads two.
var epoch = time.Now()

// Time adds to total the time until the function that it returns is called.
func Time(total *time.Duration) func() {
	start := time.Since(epoch)
	return func() { *total += time.Since(epoch) - start }
}
