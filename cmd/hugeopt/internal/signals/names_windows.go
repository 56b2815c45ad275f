package signals

import (
	"os"
	"syscall"
)

// stopSignals names the signals that end a run.
var stopSignals = map[os.Signal]string{os.Interrupt: "Ctrl-C", syscall.SIGTERM: "a request to close"}
