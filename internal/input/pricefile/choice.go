package pricefile

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/bidcurve/bidcurve/internal/input/tablefile"
)

// maxNames is the most nodes that are remembered for a message. CAISO has about 20,000.
const maxNames = 200_000

// choice picks one node, or one market, from those that the files name. When
// none was asked for, it picks the first and later objects if there were more.
type choice struct {
	noun, flag, asked string
	key               func(string) string
	want              string
	// chosen is the pick as the files spell it, once found.
	chosen string
	found  bool
	// defaulted says that asked is a default, and not the user's word.
	defaulted bool
	// seen says for each spelling whether it is the pick.
	seen map[string]bool
}

func newChoice(noun, flag, asked string, key func(string) string) *choice {
	return &choice{noun: noun, flag: flag, asked: asked, key: key, want: key(asked), seen: map[string]bool{}}
}

// takes notes a name and reports whether it is the pick.
func (c *choice) takes(name string) bool {
	taken, known := c.seen[name]
	if known {
		return taken
	}
	name = strings.Clone(name)
	key := c.key(name)
	if c.asked == "" && !c.found {
		c.want = key
	}
	if taken = key == c.want; taken && !c.found {
		c.chosen, c.found = tablefile.Printable(tablefile.Unescape(name)), true
	}
	if taken || len(c.seen) < maxNames {
		c.seen[name] = taken
	}
	return taken
}

// names returns one spelling of each name that was seen.
func (c *choice) names() (names []string) {
	keys := map[string]bool{}
	for _, name := range slices.Sorted(maps.Keys(c.seen)) {
		if key := c.key(name); !keys[key] {
			keys[key] = true
			names = append(names, name)
		}
	}
	return names
}

// among returns the first of the defaults that was seen, if none was asked for and there were several to choose from.
func (c *choice) among(defaults ...string) string {
	names := c.names()
	if c.asked != "" || len(names) < 2 {
		return ""
	}
	for _, usual := range defaults {
		if slices.ContainsFunc(names, func(name string) bool { return c.key(name) == c.key(usual) }) {
			return usual
		}
	}
	return ""
}

// check objects to several names when none was asked for, and to a name that
// was not found, unless kept says that prices came from a table without names.
func (c *choice) check(source string, kept bool) error {
	names := c.names()
	choose, offer := "choose one with "+c.flag, c.flag+" takes"
	if c.flag == "" {
		choose, offer = "keep the rows of one", "it has"
	}
	switch {
	case c.asked == "" && len(names) > 1:
		return fmt.Errorf("%s holds %d %ss (%s); %s", source, len(names), c.noun, tablefile.List(names), choose)
	case !c.found && !kept && len(names) > 0:
		return fmt.Errorf("%s has no %s %q%s; %s %s",
			source, c.noun, c.asked, tablefile.Suggest(c.asked, names), offer, tablefile.List(names))
	}
	return nil
}

// hubs maps EIA's names for CAISO's trading hubs to those of OASIS.
var hubs = map[string]string{"np-15": "TH_NP15_GEN-APND", "sp-15": "TH_SP15_GEN-APND", "zp-26": "TH_ZP26_GEN-APND"}

// OASISNode returns the name under which OASIS knows a node.
func OASISNode(name string) string {
	if hub, ok := hubs[punctuation.Replace(tablefile.Fold(name))]; ok {
		return hub
	}
	return strings.ToUpper(strings.TrimSpace(name))
}

// punctuation is what programs swap for each other in a name, as R turns ZP-26 into ZP.26.
var punctuation = strings.NewReplacer(" ", "-", "_", "-", ".", "-")

// nodeKey is equal for two spellings of one node. ENTSO-E puts BZN| before a bidding zone.
func nodeKey(name string) string {
	key := punctuation.Replace(strings.TrimPrefix(tablefile.Fold(name), "bzn|"))
	return punctuation.Replace(strings.ToLower(cmp.Or(hubs[key], key)))
}

// marketNames maps the spellings of a market to OASIS's name for it.
var marketNames = map[string]string{
	"dam": "DAM", "da": "DAM", "dayahead": "DAM", "dayaheadhourly": "DAM", "withoutsequence": "DAM",
	"rtpd": "RTPD", "fmm": "RTPD", "realtime15min": "RTPD", "15min": "RTPD", "15minute": "RTPD",
	"rtm": "RTM", "rtd": "RTM", "realtime5min": "RTM", "5min": "RTM", "5minute": "RTM",
	"sequencesequence1": "Sequence 1", "sequencesequence2": "Sequence 2",
}

// MarketName returns the usual name of a market, such as "DAM" for "day-ahead", or else the name as given.
func MarketName(name string) string {
	if usual, ok := marketNames[tablefile.Key(name)]; ok {
		return usual
	}
	return name
}

func marketKey(name string) string { return tablefile.Fold(MarketName(name)) }
