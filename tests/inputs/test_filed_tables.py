"""Tables in the shapes of public FCC exhibits, with their figures. Each is named by its FCC ID."""

import pytest

from benchctl import InputError, audit, evaluate

MPE = {"rules": "fcc-mpe"}
AT_20_CM = MPE | {"separation": "20 cm", "frequency": "2452 MHz"}
V06 = {"rules": "kdb447498-v06"}

AUDITED = {
    "KA2MG112AA1": (
        """\
Antenna Gain (Numeric),Peak Power (mW),Power Density (S) (mW/cm2),Limit of Power Density (mW/cm2),Test Result
1.995(3dBi),406.4( 26.09dBm),0.16,1,Compiles""",
        AT_20_CM,
        [True],
    ),
    "2AQSN-A19-WCC": (
        """\
Directional AntennaGain (Numeric),Peak Output Power (mW),Power Density (S)(mW/cm2),Test Result
(1.2dBi),52.24,0.0137,Compiles""",
        AT_20_CM,
        [True],
    ),
    "2AHAS-XBA91007": (
        """\
Channel (MHz),Output power (dBm),Tune up tolerance (dBm),Distance (mm),Calculation results,Limit,Mode
2402,0.925,0.925±1,5,0.483,3,
2480,2.174,2.174±1,5,0.654,3,BT 4.2""",
        V06,
        [True, True],
    ),
    "2BFDF-G45PRO": (  # its second result is ten times too large
        """\
Mode | Max Power (dBm) | Tune-up (dBm) | Max Power (mW) | Freq. (MHz) | Distance (mm) | Calculated Thresholds
---|---|---|---|---|---|---
EDR | -5.1 | -5 ± 1 | 0.40 | 2441 | 5 | 0.125
2.4G | -13.87 | -13 ± 1 | 0.063 | 2440 | 5 | 0.197""",
        V06,
        [True, False],
    ),
    "2AL3B-ESP-M": (
        """\
Channel Freq. (MHz),conducted power,Tune-up power,Max,,Antenna,Evaluation result at 20cm,Power density Limits
,(dBm),(dBm),tune-up power,,Gain,Power density(mW/cm2),(mW/cm2)
,,,(dBm),(mW),Numeric,,
2412,12.7,12.0±1,13,19.95262,1.12,0.00445,1""",
        MPE,
        [True],
    ),
    "XXMJN5189M16": (
        """\
where:   P = power at the antenna
   Maximum peak output power:         20,37    (dBm)
   Maximum peak output power:   108,8930093    (mW)
        Antenna gain(typical):            2    (dBi)
          Prediction distance:           20    (cm)
         Prediction frequency:         2405    (MHz)
                Power density:     0,034334 (mW/cm^2)
Maximum allowable antenna gain: 16,64269855 (dBi)""",
        MPE,
        [True],
    ),
    "a calculator with no FCC ID": (
        """\
Parameter | Value | Unit | Notes |
Max Power | 3 | mW | Under 5 mm, take 5 mm. |
Min Separation | 5 | mm | |
Frequency | 2.4 | GHz | |
Answer | 0.9 | At most 3.0 |""",
        V06,
        [True],
    ),
}
# With the EIRP in mW that the exhibit prints, or the conducted power where it has no gain.
EVALUATED = {
    "2AGYNBT1502": (
        "Frequency (MHz),Maximum peak output power (dBm),Output power(mW)\n2480,6.41,4.375",
        V06 | {"separation": "5 mm"},
        4.375,
    ),
    "MG3-9700": (
        """\
Frequency range(MHz),,Center Frequency,SAR Limitation,Conducted Power,Max Antenna Gain,EIRP
Low frequency,High frequency,(MHz),(mW),(dBm),(dBi),(mW)
2402,2480,2440,10,-1.43,-1.2,0.5457""",
        V06 | {"separation": "5 mm"},
        0.5457,
    ),
    "PD911230BNHU": (
        """\
Frequency,MPE Limit (mW/cm2),Power (mW),Max. Gain (dBi),Pd at 20cm (mW/cm2),Distance where Pd = limit (cm)
2402 to 2480 MHz,1.00,5.5,3.2,0.2% of limit,1.0""",
        MPE,
        11.5,
    ),
    "TV7RBCM2ND": (
        """\
,,,,Antenna Gain (dBi),2.7
,,Output Power,,dBi to dBd,2.2
Tx Frequency (MHz),2437,Maximum (Watts),0.048,Antenna Gain (dBd),0.53
Cable Loss (dB),0.0,(dBm),16.8,Antenna minus cable (dBi),2.70
Calculated ERP (mw),54.230""",
        MPE | {"separation": "20 cm"},
        89.38,
    ),
}


@pytest.mark.parametrize(("text", "options", "agrees"), AUDITED.values(), ids=AUDITED)
def test_the_filed_results(saved, text, options, agrees):
    assert [row.agrees for row in audit(saved(text, "filed.txt"), **options).rows] == agrees


@pytest.mark.parametrize(("text", "options", "mw"), EVALUATED.values(), ids=EVALUATED)
def test_the_filed_powers(saved, text, options, mw):
    result = evaluate(saved(text, "filed.csv"), **options)
    assert result.passed
    assert (result.channels[0].eirp_mw or result.channels[0].conducted_mw) == pytest.approx(mw, rel=0.01)


def test_a_duty_credit_that_hides_in_a_change_of_unit_is_refused(saved):
    """RI7UC864G gives 32.13 dBm and, under the same label, a quarter of it in mW."""
    text = """\
Peak output power:,32.13,(dBm),32.13dBm=1.633 Watts;1.633/4=408 mW
Peak output power:,408.262987,(mW)
Antenna gain(typical):,3,(dBi)
Prediction distance:,20,(cm)
Prediction frequency:,824,(MHz)"""
    with pytest.raises(InputError, match="disagrees"):
        evaluate(saved(text, "filed.csv"))
