package sys

import (
	"math"
	"os"
	"slices"

	"golang.org/x/sys/unix"
)

// notLocal names the file systems that are not a disk of this machine's own, by the
// type that statfs gives. FUSE may be one, but is as likely SSH, S3 or a host's folder.
var notLocal = map[uint32]string{
	unix.AFS_FS_MAGIC:      "AFS",
	unix.AFS_SUPER_MAGIC:   "AFS",
	unix.CEPH_SUPER_MAGIC:  "CephFS",
	unix.CIFS_SUPER_MAGIC:  "CIFS",
	unix.CODA_SUPER_MAGIC:  "Coda",
	unix.FUSE_SUPER_MAGIC:  "FUSE",
	unix.NFS_SUPER_MAGIC:   "NFS",
	unix.OCFS2_SUPER_MAGIC: "OCFS2",
	unix.SMB_SUPER_MAGIC:   "SMB",
	unix.SMB2_SUPER_MAGIC:  "SMB",
	unix.V9FS_MAGIC:        "9p",
	0x01161970:             "GFS2",
	0x0bd00bd0:             "Lustre",
	0x18031977:             "WekaFS",
	0x19830326:             "BeeGFS",
	0x20030528:             "OrangeFS",
	0x47504653:             "GPFS",
	0x61636673:             "ACFS",
	0xaad7aaea:             "PanFS",
	0xbeefdead:             "StorNext",
	0x786f4256:             "a VirtualBox share",
	0x7c7c6673:             "a Parallels share",
	0xbacbacbc:             "a VMware share",
}

// coherent are those whose lock managers keep every machine's cached pages current.
var coherent = []string{"GFS2", "GPFS", "Lustre", "OCFS2"}

// Statfs is the system call. Tests replace it.
var Statfs = unix.Statfs

// Stat describes the file system of dir.
func Stat(dir string) (FileSystem, error) {
	var st unix.Statfs_t
	if err := Statfs(dir, &st); err != nil {
		return FileSystem{}, &os.PathError{Op: "statfs", Path: dir, Err: err}
	}
	magic := uint32(st.Type)
	fs := FileSystem{InRAM: magic == unix.TMPFS_MAGIC || magic == unix.RAMFS_MAGIC, Network: notLocal[magic]}
	fs.Incoherent = fs.Network != "" && !slices.Contains(coherent, fs.Network)
	fs.CachesByName = magic == unix.FUSE_SUPER_MAGIC // libfuse gives each path its own inode
	switch {
	case st.Blocks > 0:
		fs.Free = int64(min(float64(st.Bavail)*float64(st.Frsize), math.MaxInt64/2))
	case fs.InRAM: // with no limit of its own
		fs.Free = Memory()
	case fs.Network != "": // which does not say; preallocating will tell
		fs.Free = math.MaxInt64 / 2
	}
	return fs, nil
}
