package pricefile

import (
	"fmt"
	"time"
)

// every returns n rows a step apart, from a time on 26 May 2031. Their prices count from 1.
func every(first string, step time.Duration, n int) (text string) {
	at := must(time.Parse(time.DateTime, "2031-05-26 "+first))
	for i := range n {
		text += fmt.Sprintf("%s,%d\n", at.Add(time.Duration(i)*step).Format(time.DateTime), i+1)
	}
	return text
}

// sideCases are about when each price applies, where the times alone do not say it.
var sideCases = []readCase{
	{name: "ends, by the hours ending beside them", options: inUTC, want: twoHours,
		text: "time,price,HE\n2031-05-26 01:00,1,1\n2031-05-26 02:00,2,2"},
	{name: "starts, by the hours ending beside them", options: inUTC, want: twoHours,
		text: "time,price,HE" + rows("1,1", "2,2")},
	{name: "a day from 00:05 to 24:00", options: inUTC, want: "05-26T00:00 5 1..288", warning: "taken as the ends",
		text: "time,price\n" + every("00:05:00", 5*time.Minute, 288)},
	{name: "a day from 01:00 to 00:00", options: inUTC, want: "05-26T01:00 60 1..24", warning: "--stamp end",
		text: "time,price\n" + every("01:00:00", time.Hour, 24)},
	{name: "all a second late", options: inUTC, want: "05-26T00:00 5 [1 2 3]", warning: "seconds off",
		text: "time,price\n" + every("00:00:01", 5*time.Minute, 3)},
	{name: "a logger's drift", options: inUTC, want: "05-26T00:00 60 [1 2 3]", warning: "seconds off",
		text: "time,price\n2031-05-26 00:00:02,1\n2031-05-26 00:59:57,2\n2031-05-26 02:00:00,3"},
	{name: "a date in the title", options: inUTC, want: twoHours,
		text: "Prices for 26 May 2031\nExported on 2031-06-01\ntime,price\n00:00,1\n01:00,2"},
	{name: "a date in the title, and hours ending", options: inUTC, want: twoHours,
		text: "Delivery day,2031-05-26\nhour ending,price\n1,1\n2,2"},
	{name: "a skipped hour that was filled in", options: inPacific, warning: "skips was left out",
		text: "time,price\n" + hours("2024-03-10 %02d:00,%[1]d\n", 0, 23),
		want: "03-10T08:00 60 [0 1" + hours(" %d", 3, 23) + "]"},
}
