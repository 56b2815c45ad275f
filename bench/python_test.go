package main

import (
	"bytes"
	"strings"
	"testing"
)

func TestPythonTablesAtSmallScale(t *testing.T) {
	if _, err := testWorkshop(t).pythonWithSciPy(); err != nil {
		t.Skip(err)
	}
	var out bytes.Buffer
	if err := runPython(t.Context(), strings.Fields("-scale 0.002 -repeats 1"), &out); err != nil {
		t.Fatal(err)
	}
	text := out.String()
	if !strings.Contains(text, "on a quadratic") || !strings.Contains(text, "SciPy over hugeopt") || !strings.Contains(text, "converged after") || strings.Contains(text, "NaN") {
		t.Errorf("a table or a figure is missing from\n%s", text)
	}
}
