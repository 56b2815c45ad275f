package folder

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/hugeopt/hugeopt/vecstore/internal/sys"
)

func sealed(rest []byte) []byte { return append(firstLine(rest), rest...) }

func TestNewerFormatIsRefused(t *testing.T) {
	dir := t.TempDir()
	older, _ := Manifest{Format: 1, Generation: 1}.encode()
	for name, text := range map[string][]byte{manifestName: sealed([]byte(`"format": 3, "vectors": 7}`)), olderName: older} {
		if err := os.WriteFile(filepath.Join(dir, name), text, 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if _, _, err := Checkpoints(dir); err == nil || !strings.Contains(err.Error(), "format 3") || !strings.Contains(err.Error(), "newer") {
		t.Errorf("got %v", err)
	}
}

func TestEveryByteOfAManifestIsCovered(t *testing.T) {
	text, _ := Manifest{Format: 1, Generation: 3, State: []byte(`{"a":1}`), Vectors: map[string]Entry{"x": {"iterate-0.npy", "00"}}}.encode()
	if _, err := decodeManifest(text); err != nil {
		t.Fatal(err)
	}
	for i := range text {
		flipped := bytes.Clone(text)
		flipped[i] ^= 3
		if _, err := decodeManifest(flipped); err == nil || !strings.Contains(err.Error(), "damaged") {
			t.Errorf("byte %d: %v", i, err)
		}
	}
}

func FuzzManifest(f *testing.F) {
	f.Add([]byte(`"format":1,"generation":1,"length":4,"vectors":{"x":{"file":"iterate-0.npy"},"s":{"file":"history-12.bin"}}}`))
	f.Add([]byte(`"format":1,"vectors":{"x":{"file":"../iterate-0.npy"}}}`))
	f.Fuzz(func(t *testing.T, rest []byte) {
		m, err := decodeManifest(sealed(rest))
		for _, e := range m.Vectors {
			if err == nil && (!filepath.IsLocal(e.File) || filepath.Base(e.File) != e.File) {
				t.Errorf("accepted the file %q", e.File)
			}
		}
	})
}

func TestScratchAvoidsRAM(t *testing.T) {
	disk, ram := PickScratch(os.TempDir(), "/var/tmp", "."), "/dev/shm"
	if fs, _ := sys.Stat(disk); fs.InRAM {
		t.Skip("needs a writable folder on disk")
	}
	if fs, _ := sys.Stat(ram); !fs.InRAM {
		t.Skip("needs a tmpfs at /dev/shm")
	}
	if got := PickScratch("", filepath.Join(disk, "absent"), ram, disk); got != disk {
		t.Errorf("picked %q", got)
	}
	if got := PickScratch(ram); got != ram {
		t.Errorf("with no disk, picked %q", got)
	}
}

func TestFoldersOfKilledRunsAreCleared(t *testing.T) {
	scratch, past := t.TempDir(), time.Now().Add(-time.Hour)
	aged := func() *Folder {
		f, err := OpenTemporary(scratch)
		if err == nil {
			err = os.Chtimes(f.Path(lockName), past, past)
		}
		if err != nil {
			t.Fatal(err)
		}
		return f
	}
	live, dead := aged(), aged()
	defer live.Close(true) //nolint:errcheck // the test's folder goes anyway
	if err := dead.Close(false); err != nil {
		t.Fatal(err)
	}
	if err := aged().Close(true); err != nil {
		t.Fatal(err)
	}
	if left, _ := filepath.Glob(scratch + "/*"); len(left) != 1 || left[0] != live.dir {
		t.Errorf("left %v, want only %s", left, live.dir)
	}
}

func TestJournalAloneMarksARunFolder(t *testing.T) {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, journalName), nil, 0o644); err != nil {
		t.Fatal(err)
	}
	f, err := Open(dir)
	if err == nil {
		err = errors.Join(f.Close(false), Remove(dir))
	}
	if _, gone := os.Stat(dir); err != nil || gone == nil {
		t.Errorf("%v; the folder: %v", err, gone)
	}
}
