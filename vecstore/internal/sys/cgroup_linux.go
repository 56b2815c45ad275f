package sys

import (
	"bytes"
	"io/fs"
	"path"
	"slices"
	"strconv"
	"strings"
)

// These are the parts of a cgroup's memory.stat that cannot be reclaimed. Files in
// /dev/shm and on tmpfs count as cache there, but have nowhere to go.
var (
	heldV1 = []string{"total_rss", "total_shmem"}
	heldV2 = []string{"anon", "shmem", "slab_unreclaimable", "kernel_stack", "pagetables", "sock", "hugetlb"}
)

// linuxMemory returns the least of the machine's available RAM and what is left
// in each cgroup that holds the process.
func linuxMemory(root fs.FS) int64 {
	read := func(name string) []byte {
		text, _ := fs.ReadFile(root, name) // a missing file sets no limit
		return text
	}
	available := int64(unknownMemory)
	info := read("proc/meminfo")
	if kib, ok := field(info, "MemAvailable:"); ok {
		available = kib << 10
	} else if kib, ok := field(info, "MemFree:"); ok { // before Linux 3.14
		cached, _ := field(info, "Cached:")
		shared, _ := field(info, "Shmem:")
		available = (kib + cached - shared) << 10
	}
	for line := range strings.Lines(string(read("proc/self/cgroup"))) {
		parts := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(parts) != 3 {
			continue
		}
		mount, limits, used := "sys/fs/cgroup", []string{"memory.max", "memory.high"}, heldV2
		if slices.Contains(strings.Split(parts[1], ","), "memory") {
			mount, limits, used = "sys/fs/cgroup/memory", []string{"memory.limit_in_bytes"}, heldV1
		} else if parts[1] != "" {
			continue
		}
		// A limit may sit on any ancestor; in a container only the root is visible.
		for group := path.Clean("/" + parts[2]); ; group = path.Dir(group) {
			dir := path.Join(mount, group)
			for _, name := range limits {
				if limit, err := strconv.ParseInt(strings.TrimSpace(string(read(dir+"/"+name))), 10, 64); err == nil {
					available = min(available, max(limit-total(read(dir+"/memory.stat"), used), 0))
				}
			}
			if group == "/" {
				break
			}
		}
	}
	return available
}

func total(text []byte, keys []string) (sum int64) {
	for _, key := range keys {
		v, _ := field(text, key)
		sum += v
	}
	return sum
}

// field returns the number on the line of text whose first word is key.
func field(text []byte, key string) (int64, bool) {
	for line := range bytes.Lines(text) {
		if word, rest, _ := bytes.Cut(line, []byte(" ")); string(word) == key {
			number, _, _ := bytes.Cut(bytes.TrimSpace(rest), []byte(" "))
			v, err := strconv.ParseInt(string(number), 10, 64)
			return v, err == nil
		}
	}
	return 0, false
}
