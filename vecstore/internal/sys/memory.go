package sys

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"strconv"
	"syscall"

	"github.com/edsrzf/mmap-go"

	"github.com/hugeopt/hugeopt/vecstore/internal/fault"
)

// unknownMemory is assumed where the system will not say.
const unknownMemory = 2 << 30

// Memory returns the RAM that the machine, the process's cgroups and its batch
// job leave available.
func Memory() int64 { return min(machineMemory(), grantedMemory(os.Getenv, residentLimit)) }

// grantedMemory reads a batch job's allowance on this node, or returns math.MaxInt64.
func grantedMemory(getenv func(string) string, residentLimit func() int64) int64 {
	number := func(name string, bits int) int64 {
		v, err := strconv.ParseUint(getenv(name), 10, bits)
		if err != nil {
			return 0
		}
		return int64(v)
	}
	// Slurm gives MiB, and zero means the whole node.
	mib := cmp.Or(number("SLURM_MEM_PER_NODE", 30), number("SLURM_MEM_PER_CPU", 30)*max(number("SLURM_CPUS_ON_NODE", 30), 1))
	if mib > 0 && mib <= math.MaxInt64>>20 {
		return mib << 20
	}
	if getenv("PBS_JOBID") == "" && getenv("LSB_JOBID") == "" {
		return math.MaxInt64
	}
	// PBS and LSF have no standard variable, though some PBS sites add one, in bytes.
	// Linux does not enforce ulimit -m, but LSF passes on bsub's -M that way.
	return min(residentLimit(), cmp.Or(number("PBS_RESC_MEM", 63), number("PBS_VMEM", 63), math.MaxInt64))
}

// NewPages allocates memory that is fit for direct I/O.
func NewPages(size int) (mmap.MMap, error) {
	memory, err := mmap.MapRegion(nil, size, mmap.COPY, mmap.ANON, 0)
	if err == nil {
		HugePages(memory)
		keepFromChildren(memory)
	}
	return memory, err
}

// MapShared maps the start of a file for reading and writing.
func MapShared(f *os.File, size int) (mapping mmap.MMap, err error) {
	if err = Refused("mmap"); err == nil {
		mapping, err = mmap.MapRegion(f, size, mmap.RDWR, 0, 0)
	}
	// FUSE without a page cache gives ENODEV, and 9p and VirtualBox give EINVAL.
	if Unsupported(err) || errors.Is(err, syscall.ENODEV) || errors.Is(err, syscall.EINVAL) {
		err = fmt.Errorf("its file system cannot map files into memory (mmap: %w); %s", err, fault.UseLocalDisk)
	}
	return mapping, err
}
