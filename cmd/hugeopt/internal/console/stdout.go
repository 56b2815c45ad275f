package console

import (
	"encoding/json"
	"os"
	"strings"
)

// Print writes to stdout, on rank 0.
func (c *Console) Print(text string) error {
	c.EndProgress()
	if c.Mute {
		return nil
	}
	_, err := os.Stdout.WriteString(text)
	return err
}

func (c *Console) PrintJSON(v any) error {
	var b strings.Builder
	enc := json.NewEncoder(&b)
	enc.SetEscapeHTML(false)
	if err := enc.Encode(v); err != nil {
		return err
	}
	return c.Print(b.String())
}
