package vecstore

import (
	"errors"
	"runtime"
)

// hugePage is the size of one on the common systems. A file's last part gets small
// pages unless it fills one, and a vector of a few megabytes then pays for hundreds
// of faults, and for misses in the TLB at every sweep.
const hugePage = 2 << 20

// padding returns what fills a file's last huge page, if that is half full already.
func (c Config) padding(class Class, id int) int64 {
	if used := (c.offset(class, id) + int64(c.bytes(class))) % hugePage; used >= hugePage/2 {
		return hugePage - used
	}
	return 0
}

// planPadding pads files that nobody else reads, if the disk has room and they stay
// below what the kernel starts to write back. Only Linux gives files huge pages.
func (l *Layout) planPadding(c Config, freeDisk int64) {
	most := min((c.Mem-c.Overhead)/10, freeDisk/2)
	if runtime.GOOS != "linux" || c.Dir != "" || c.Publishes || !l.allMapped() || l.Disk > most {
		return
	}
	var total int64
	for class, files := range l.files {
		for id := range files {
			total += c.padding(Class(class), id)
		}
	}
	if l.Disk+total <= most {
		l.Disk, l.padding = l.Disk+total, total
	}
}

// dropPadding cuts the files of a store that has outgrown it.
func (s *Store) dropPadding() (err error) {
	s.each(func(v *Vec) {
		if v.file != nil {
			err = errors.Join(err, v.settle())
		}
	})
	return err
}
