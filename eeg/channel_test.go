package eeg_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/unmix/unmix/eeg"
)

func TestInferKindOfHeadsetChannels(t *testing.T) {
	for kind, labels := range map[eeg.Kind]string{
		eeg.Other: "TIME_STAMP_s,OR_TIME_STAMP_ms,OrTimestampS,OriginalTimestamp,timestamps," +
			"COUNTER,EEG.Counter,INTERPOLATED," +
			"EEG.Interpolated,RAW_CQ,EEG.RawCq,CQ_AF3,CQ.Overall,EQ_O2,EQ.SampleRateQua," +
			"BATTERY_PERCENT,EEG.BatteryPercent," +
			"GYROX,AccZ,MAGY,MOT.Q0,COUNTER_MEMS,POW.AF3.BetaL,PM.Stress.Raw,MC.Action,FE.HorizontalEyesDirection," +
			"Sample Index,Accel Channel 0,Analog Channel 2,Other,Other.3,Not Used,Right AUX,AUX_RIGHT," +
			"Alpha_TP9,lowGamma," +
			"HSI_AF7,HeadBandOn,Heart_Rate,PPG_IR,Optics12,Gyroscope X,Validation Indicator",
		eeg.Trigger: "Marker0,MARKER_HARDWARE,EEG.MarkerHardware,MarkerValueInt,Marker Channel,Digital Channel 0 (D11)",
		eeg.EEG: "EEG.AF3,RAW_TP9,EXG Channel 0,EXG1,Cz interpolated,PM1,MOT_2,MC3,FE1,EQ1,MAG2,Q1,alpha,Analog 1," +
			"sample2,eyeDetection,LeftTemporal,EEG Fpz-Cz",
	} {
		for label := range strings.SplitSeq(labels, ",") {
			assert.Equal(t, kind, eeg.InferKind(label), label)
		}
	}
}

func TestInferKindSparesEveryElectrode(t *testing.T) {
	const rows = "N NFp Fp AFp AF AFF F FFC FFT FC FT FCC FTT C T CCP TTP CP TP CPP TPP P PPO PO POO O OI I " +
		"A M CB Sp E"
	for row := range strings.FieldsSeq(rows) {
		for place := range strings.FieldsSeq("z 1 2h 9 10h") {
			label := row + place
			for _, name := range []string{label, strings.ToUpper(label), "EEG " + label + "-Ref", "EEG." + label} {
				assert.Equal(t, eeg.EEG, eeg.InferKind(name), name)
			}
		}
	}
}
