package trace

import (
	"strings"
	"testing"
)

func FuzzTraceIsCutAtAWholeRow(f *testing.F) {
	f.Add(header+"0,1\n1,2\n2,3\n3,", 2)
	f.Add(header+"0,1\n1,2\n\x00\x00\x00\n2,3\n", 9)
	f.Add(header+"4,1\n4,1\n", 9)
	f.Add("something else\n0,1\n", 1)
	f.Fuzz(func(t *testing.T, text string, next int) {
		length, last, err := rowsBefore(strings.NewReader(text), next)
		kept := text[:length]
		whole := kept == "" || strings.HasPrefix(kept, header) && strings.HasSuffix(kept, "\n")
		if rows := strings.Count(kept, "\n") - 1; err != nil || !whole || last >= max(next, 0) || rows > last+1 {
			t.Errorf("kept %q, up to iteration %d; error %v", kept, last, err)
		}
	})
}
