"""Which names are pointed out as two spellings of one. The pairs are model-labelled."""

import polars as pl
import pytest

from bathtub.assets.data_quality.near_duplicates import similar_spellings

SLIPS = (
    "bearing/baering, valve/vlave, pump/pumps, Compressor/compresor, Fail to close on demand/Fail to clsoe on demand"
)
OTHERS = (
    "Fail to close on demand/Fail to open on demand, Fail to start on demand/Fail to stop on demand, heater/header, "
    "Internal leakage/External leakage, Inboard bearing worn/Outboard bearing worn, Motor winding/Rotor winding, "
    "Abnormal output high/Abnormal output low, Feed pump A/Feed pump B, Conveyor 1001/Conveyor 1002, 轴承损坏/轴封损坏"
)


@pytest.mark.parametrize(("pairs", "is_slip"), [(SLIPS, True), (OTHERS, False)], ids=["slips", "other words"])
def test_a_slip_is_inside_one_word(pairs, is_slip):
    exposures = pl.DataFrame(schema=dict.fromkeys(["source", "class", "asset"], pl.String))
    modes = pl.DataFrame([{"source": pair, "mode": mode} for pair in pairs.split(", ") for mode in pair.split("/")])
    found = {finding.subject for finding in similar_spellings(exposures, modes)}
    assert found == (set(pairs.split(", ")) if is_slip else set())
