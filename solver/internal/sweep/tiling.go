package sweep

import "github.com/hugeopt/hugeopt/kernels"

const (
	// maxPrefetched is the longest tile that stays in cache until its turn.
	maxPrefetched = 4096
	// uncached is the vector length from which what a sweep writes has left the
	// cache by the time it is read.
	uncached = 1 << 18
)

// tileSize sets the order of summation, so it must not depend on the machine. Short
// tiles keep the buffers in the first-level cache, and prefetches under way while
// the objective runs. A long history of floats gains more from being read a page at a
// time, and a halo is computed twice.
func (c *Config) tileSize() int {
	if c.Halo == 0 && (c.Pairs == Int16 || !c.keepsAll() && c.M <= 16) {
		return 256
	}
	return max(512, 8*c.Store.Halo)
}

// buffers is the number of a worker's buffers.
func (c *Config) buffers() int {
	if c.Box == Free {
		return 8
	}
	return 10
}

// bufferLen is the length of a worker's buffers. The excess over a tile puts each
// in another part of its page.
func (c *Config) bufferLen() int {
	return roundUp(min(c.tileSize(), c.Store.Len)+2*c.Store.Halo, 8) + 8
}

// caching is how the tiles of a pass treat the cache.
type caching struct {
	combinePF, projectPF kernels.Prefetch
	// bypass says to write past the cache. A pair that goes over the oldest does
	// not, if the same pass has just brought that in.
	bypass, bypassPair bool
}

func (v *Vectors) cachingFor(p *pass) (c caching) {
	c.bypass = v.cfg.Store.Len >= uncached
	c.bypassPair = c.bypass && (!p.DropOldest || !v.cfg.overwrites()) && !p.has(renew)
	switch {
	case p.tile > maxPrefetched:
	case p.has(combine) && p.has(project):
		c.combinePF, c.projectPF = kernels.FirstHalf, kernels.SecondHalf
	default:
		c.combinePF, c.projectPF = kernels.WholeTile, kernels.WholeTile
	}
	return c
}
