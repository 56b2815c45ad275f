package signals

import (
	"testing"
	"time"
)

func TestDeadlineLeavesTimeForTheCheckpoint(t *testing.T) {
	for _, c := range []struct{ limit, stopping, least, most time.Duration }{
		{time.Hour, 0, 59 * time.Minute, time.Hour - time.Second},
		{time.Hour, 5 * time.Minute, 54 * time.Minute, 55 * time.Minute},
		{time.Minute, time.Hour, 20 * time.Second, 30 * time.Second},
	} {
		d := &Deadline{limit: c.limit, began: time.Now()}
		if left := d.timeLeft(c.stopping); left < c.least || left > c.most {
			t.Errorf("%+v leaves %v", c, left)
		}
	}
}
