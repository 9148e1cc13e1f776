package chart

import (
	"image/color"
	"math"

	"github.com/pathvalue/pathvalue/cmd/pathvalue/internal/show"
	pb "github.com/pathvalue/pathvalue/gen/pathvalue/v1"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// z95 is how many standard errors either side make a 95% interval for a normal estimate.
const z95 = 1.96

// look is an estimator's colour, from Okabe and Ito's set for the colour-blind, and its marker.
type look struct {
	colour  color.NRGBA
	corners int
	turn    float64 // of the first corner from the top, in turns
}

var looks = map[pb.Estimator]look{
	pb.Estimator_ESTIMATOR_TD:       {color.NRGBA{0xe6, 0x9f, 0x00, 0xff}, 3, 0},
	pb.Estimator_ESTIMATOR_IML:      {color.NRGBA{0x56, 0xb4, 0xe9, 0xff}, 3, 0.5},
	pb.Estimator_ESTIMATOR_MC:       {color.NRGBA{0x00, 0x9e, 0x73, 0xff}, 4, 0.125},
	pb.Estimator_ESTIMATOR_MC_EVERY: {color.NRGBA{0xcc, 0x79, 0xa7, 0xff}, 5, 0},
	pb.Estimator_ESTIMATOR_ML:       {color.NRGBA{0x00, 0x72, 0xb2, 0xff}, 10, 0},
	pb.Estimator_ESTIMATOR_MVU:      {color.NRGBA{0xd5, 0x5e, 0x00, 0xff}, 4, 0},
}

// series is one estimator's values.
type series struct {
	look
	name   string
	points []point
}

type point struct {
	at                 int // the state's place among those shown
	value, margin      float64
	sampled, imprecise bool
}

func newSeries(c *pb.Column, rows []int) series {
	s := series{look: looks[c.Estimator], name: show.Word(c.Estimator)}
	for at, row := range rows {
		p := point{at: at, value: c.Values[row], sampled: len(c.Exact) > 0 && !c.Exact[row], imprecise: c.Statuses[row] == pb.Status_STATUS_IMPRECISE}
		if p.margin = z95 * show.At(c.StandardErrors, row); p.sampled {
			p.margin = z95 * show.At(c.SamplingErrors, row)
		}
		if !finite(p.margin) {
			p.margin = 0
		}
		if finite(p.value) {
			s.points = append(s.points, p)
		}
	}
	return s
}

// marker draws a series' shape.
func (s series) marker(c draw.Canvas, at vg.Point, radius vg.Length, hollow bool) {
	var path vg.Path
	radius *= 1 + 1/vg.Length(s.corners*s.corners)*3 // Few corners need more room to look as large.
	for i := range s.corners {
		sin, cos := math.Sincos(2 * math.Pi * (s.turn + float64(i)/float64(s.corners)))
		corner := vg.Point{X: at.X + radius*vg.Length(sin), Y: at.Y + radius*vg.Length(cos)}
		if i == 0 {
			path.Move(corner)
		} else {
			path.Line(corner)
		}
	}
	path.Close()
	if c.SetColor(s.colour); hollow {
		c.SetLineStyle(draw.LineStyle{Color: s.colour, Width: radius / 4})
		c.Stroke(path)
	} else {
		c.Fill(path)
	}
}
