package market_test

import (
	"encoding/json"
	"math"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/bidcurve/bidcurve/internal/dev/testenv"
	"github.com/bidcurve/bidcurve/market"
)

// TestPublishedFiles holds real files against what pandas makes of them.
func TestPublishedFiles(t *testing.T) {
	text, err := os.ReadFile(testenv.Shared(t, "cases/ingest.json"))
	if err != nil {
		t.Fatal(err)
	}
	var cases []struct {
		File, Node, Timezone string
		Intervals            int
		First, Last          time.Time
		Checksum             float64
	}
	if err := json.Unmarshal(text, &cases); err != nil {
		t.Fatal(err)
	}
	for _, c := range cases {
		t.Run(c.File, func(t *testing.T) {
			t.Parallel()
			s, err := market.Read(t.Context(), []string{testenv.Shared(t, "data/"+c.File)}, market.ReadOptions{Node: c.Node, Timezone: c.Timezone})
			if err != nil {
				t.Fatal(err)
			}
			checksum := 0.0
			for i, start := range s.Starts {
				checksum += s.Prices[i] * float64(1+start.Hour())
			}
			if last := s.Starts[len(s.Starts)-1]; len(s.Starts) != c.Intervals || !s.Starts[0].Equal(c.First) || !last.Equal(c.Last) || math.Abs(checksum-c.Checksum) > 1e-3 {
				t.Errorf("got %d intervals from %v to %v with checksum %f, want %+v", len(s.Starts), s.Starts[0], last, checksum, c)
			}
		})
	}
}

func TestWrongFilesAreNamed(t *testing.T) {
	for file, want := range map[string]string{"shadow-prices.csv": "report of shadow prices", "error-1000.xml": "OASIS error reply"} {
		_, err := market.Read(t.Context(), []string{testenv.Shared(t, "data/oasis/"+file)}, market.ReadOptions{})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, want %q", file, err, want)
		}
	}
}
