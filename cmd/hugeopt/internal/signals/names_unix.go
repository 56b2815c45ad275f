//go:build unix

package signals

import (
	"os"
	"syscall"
)

// stopSignals names the signals that end a run. Schedulers send SIGUSR1, SIGUSR2
// or SIGXCPU as the warning before a kill.
var stopSignals = map[os.Signal]string{
	syscall.SIGINT:  "SIGINT",
	syscall.SIGTERM: "SIGTERM",
	syscall.SIGHUP:  "SIGHUP",
	syscall.SIGQUIT: "SIGQUIT",
	syscall.SIGUSR1: "SIGUSR1",
	syscall.SIGUSR2: "SIGUSR2",
	syscall.SIGXCPU: "SIGXCPU",
}
