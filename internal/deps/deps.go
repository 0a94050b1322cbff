//go:build deps

// Package deps pins the modules that the project builds on.
package deps

import (
	_ "codeberg.org/go-pdf/fpdf"
	_ "github.com/apache/arrow/go/v17/parquet/file"
	_ "github.com/bartolsthoorn/gohighs/highs"
	_ "github.com/chromedp/chromedp"
	_ "github.com/google/go-cmp/cmp"
	_ "github.com/google/renameio/v2"
	_ "github.com/rogpeppe/go-internal/testscript"
	_ "github.com/spf13/cobra"
	_ "github.com/xuri/excelize/v2"
	_ "golang.org/x/sync/errgroup"
	_ "golang.org/x/sys/unix"
	_ "golang.org/x/term"
	_ "golang.org/x/text/encoding/charmap"
	_ "gonum.org/v1/gonum/optimize"
	_ "gonum.org/v1/gonum/stat/distuv"
	_ "gonum.org/v1/plot/plotter"
	_ "gonum.org/v1/plot/vg/vgpdf"
	_ "gopkg.in/yaml.v3"
	_ "pgregory.net/rapid"
)
