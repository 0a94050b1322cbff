package tablefile

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// markupStart matches the start of XML or HTML, but not a header such as "<DATE>,<PRICE>".
var markupStart = regexp.MustCompile(`^<(?:[?!]|[\w:]+\s|[\w:]+>(?:[^,;\t|]|$))`)

// ReplyError is an error that CAISO's OASIS service sent in place of data.
type ReplyError struct {
	Code        int
	Description string
}

func (e *ReplyError) Error() string {
	return fmt.Sprintf("this is an OASIS error reply, not prices: error %d, %q", e.Code, e.Description)
}

// ErrWebPage says that a file is HTML.
var ErrWebPage = errors.New("this is a web page, not a table; the download that saved it may have been refused")

// oasisHeader names the columns as OASIS's CSV does, and oasisColumns maps the XML's elements to them.
var (
	oasisHeader  = []string{"INTERVALSTARTTIME_GMT", "INTERVALENDTIME_GMT", "NODE", "XML_DATA_ITEM", "VALUE", "MARKET_RUN_ID"}
	oasisColumns = map[string]int{"INTERVAL_START_GMT": 0, "INTERVAL_END_GMT": 1, "RESOURCE_NAME": 2, "DATA_ITEM": 3, "VALUE": 4, "MKT_TYPE": 5}
)

// xmlRows reads an OASIS report, or a reply of ENTSO-E's, as the rows that its CSV would have.
func xmlRows(in io.Reader) func() (Row, error) {
	sinceRow := 0 // bounds the memory of one token
	decoder := xml.NewDecoder(readerFunc(func(p []byte) (int, error) {
		n, err := in.Read(p)
		if sinceRow += n; sinceRow > maxRowBytes {
			return 0, fmt.Errorf("a record is longer than the limit of %d MiB", maxRowBytes>>20)
		}
		return n, err
	}))
	decoder.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	var (
		started bool
		entsoe  func() (Row, error)
		text    []byte
		reply   ReplyError
		cells   = make([]string, len(oasisHeader))
	)
	return func() (Row, error) {
		if sinceRow = 0; entsoe != nil {
			return entsoe()
		}
		clear(cells[:oasisColumns["MKT_TYPE"]]) // the market is stated once for many records
		for {
			token, err := decoder.Token()
			line, _ := decoder.InputPos()
			if err != nil {
				return Row{Line: line}, err
			}
			switch token := token.(type) {
			case xml.Directive:
				if strings.HasPrefix(strings.ToLower(string(token)), "doctype html") {
					return Row{}, ErrWebPage
				}
			case xml.StartElement:
				if !started && token.Name.Local == entsoeRoot {
					entsoe = entsoeRows(decoder, func() { sinceRow = 0 })
					return Row{line, slices.Clone(entsoeHeader)}, nil
				}
				if text = text[:0]; !started {
					started = true
					return Row{line, append([]string(nil), oasisHeader...)}, checkRoot(token.Name.Local)
				}
			case xml.CharData:
				text = append(text, token...)
			case xml.EndElement:
				switch name := token.Name.Local; name {
				case "REPORT_DATA":
					return Row{line, cells}, nil
				case "ERR_CODE":
					reply.Code, _ = strconv.Atoi(strings.TrimSpace(string(text))) // 0 is no known code
				case "ERR_DESC":
					reply.Description = strings.TrimSpace(string(text))
				case "ERROR":
					return Row{}, &reply
				default:
					if column, ok := oasisColumns[name]; ok {
						cells[column] = string(text)
					}
				}
			}
		}
	}
}

func checkRoot(name string) error {
	switch strings.ToLower(name) {
	case "oasisreport", "oasismaster":
		return nil
	case "html", "head", "body", "p", "h1", "div", "table", "title":
		return ErrWebPage
	}
	return fmt.Errorf("this XML holds a <%s>, and only the prices of OASIS and ENTSO-E are read from XML; export the data as CSV", Printable(name))
}
