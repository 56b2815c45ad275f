//go:build !unix

package vecfile

import "os"

// Windows neither removes nor renames an open file, which serves as the lock.

func hold(*os.File) bool                { return true }
func removeAbandoned(name string) error { return os.Remove(name) }
func SyncFolder(string) error           { return nil }

func mayCreateIn(dir string) error {
	_, err := os.Stat(dir)
	return err
}

func removeHeld(f *os.File) error {
	f.Close()
	return os.Remove(f.Name())
}

func publish(f *os.File, target string) error {
	if err := f.Close(); err != nil {
		return err
	}
	return os.Rename(f.Name(), target)
}
