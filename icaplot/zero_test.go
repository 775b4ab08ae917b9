package icaplot_test

import (
	"io"
	"reflect"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/icaplot"
)

func TestNilAndZeroValuesGetErrInput(t *testing.T) {
	for i, f := range []any{
		icaplot.Auto, icaplot.BeforeAfter, icaplot.Blocks, icaplot.CWICA, icaplot.Convergence, icaplot.CorrY,
		icaplot.DurbinWatson, icaplot.ERP, icaplot.MIPReSt, icaplot.PMI, icaplot.ScalpMaps, icaplot.Spectra,
		icaplot.Stack, icaplot.TimeFrequency, icaplot.Traces, icaplot.BlockCorrelation, icaplot.Curves, icaplot.Scatter,
		icaplot.Report, icaplot.ReportInfo.Write, icaplot.ReportInfo.Save, (*icaplot.Figure).Encode,
		icaplot.Stability,
		func(c *eeg.Cleaning) error { return icaplot.Report(io.Discard, c) },
		func(f *icaplot.Figure) error { return f.Encode(io.Discard, icaplot.SVG) },
	} {
		call := reflect.ValueOf(f)
		for _, allocate := range []bool{false, true} {
			args := make([]reflect.Value, call.Type().NumIn())
			for j := range args {
				kind := call.Type().In(j)
				if call.Type().IsVariadic() && j == len(args)-1 {
					kind = kind.Elem()
				}
				if args[j] = reflect.Zero(kind); allocate && kind.Kind() == reflect.Pointer {
					args[j] = reflect.New(kind.Elem())
				}
			}
			assert.NotPanics(t, func() {
				out := call.Call(args)
				err, _ := out[len(out)-1].Interface().(error)
				assert.ErrorIs(t, err, icaplot.ErrInput, i)
			}, i)
		}
	}
}
