package tabulate

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// Money returns a column of amounts. Its cells hold cents, which a page rounds and groups for the eye.
func Money(key, heading string) Column {
	return Column{Key: key, Heading: heading, Numeric: true, Money: true}
}

// MoneyDecimals returns how many decimals people need of an amount: none from 1,000 on.
func MoneyDecimals(amount float64) int {
	if math.Abs(amount) >= 1000 {
		return 0
	}
	return 2
}

// Grouped is [Fixed] with commas between thousands and a true minus sign.
func Grouped(x float64, decimals int) string {
	text, negative := strings.CutPrefix(Fixed(x, decimals), "-")
	whole, _, _ := strings.Cut(text, ".")
	for i := len(whole) - 3; i > 0; i -= 3 {
		text = text[:i] + "," + text[i:]
	}
	if negative {
		return "−" + text
	}
	return text
}

// withGroupedMoney writes each column of money with the decimals that its largest amount needs.
func (t Table) withGroupedMoney() Table {
	t.Rows = slices.Clone(t.Rows)
	for j, c := range t.Columns {
		if !c.Money {
			continue
		}
		amounts, largest := map[int]float64{}, 0.0
		for i, row := range t.Rows {
			if j >= len(row) {
				continue
			}
			if amount, err := strconv.ParseFloat(row[j], 64); err == nil {
				amounts[i] = amount
				largest = max(largest, math.Abs(amount))
			}
		}
		for i, amount := range amounts {
			t.Rows[i] = slices.Clone(t.Rows[i])
			t.Rows[i][j] = Grouped(amount, MoneyDecimals(largest))
		}
	}
	return t
}
