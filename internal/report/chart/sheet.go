package chart

import (
	"context"
	"io"
	"strings"

	"pitcrew/internal/report"
	"pitcrew/internal/report/svg"
)

// Sheet is charts, none of them wide, drawn in pairs in one file.
type Sheet struct {
	Title  string
	Charts []Chart
}

// Write draws the sheet.
func (s Sheet) Write(ctx context.Context, w io.Writer) error {
	const heading, titled, between = 36, 24, report.FullWidth - 2*(edge+report.HalfWidth)
	var canvas svg.Canvas
	canvas.Printf(`<text x="%d" y="24" font-size="16">%s</text>`, edge, svg.Escape(s.Title))
	for i, c := range s.Charts {
		var drawn strings.Builder
		if err := c.write(ctx, &drawn); err != nil {
			return err
		}
		canvas.Printf(`<g transform="translate(%d %d)"><text y="-6" font-size="13" font-weight="600">%s</text>%s</g>`,
			edge+i%2*(report.HalfWidth+between), heading+titled+i/2*(titled+halfHeight), svg.Escape(c.Title), &drawn)
	}
	return canvas.Write(w, s.Title, report.FullWidth, float64(heading+(len(s.Charts)+1)/2*(titled+halfHeight)))
}
