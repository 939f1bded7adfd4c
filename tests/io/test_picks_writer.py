import numpy as np

from pylops_aahrt import Gather, Pick, VelocityAnalysis
from pylops_aahrt.io._picks_writer import PICK_COLUMNS, pick_rows, sunmo_text


def rows_of(*picks, **place):
    gather = Gather(np.ones((1, 2)), [0, 0.004], [0], [0], **place)
    return pick_rows(gather, VelocityAnalysis(picks, (), "ok", 1400, 6000, "ft"))


def test_rows_leave_the_unknown_empty():
    ellipse = Pick(1.5, 2400.0, "ok", v_fast=2500.0, azimuth_fast=179.99999, w12=1.234567e-9)
    first, second = rows_of(
        Pick(0.5, 1800.0, "isotropic"), ellipse, cdp=7, midpoint=(512345.25, 6e6)
    )
    assert tuple(first) == PICK_COLUMNS
    assert (
        ",".join(PICK_COLUMNS[:8]) == "cdp,tau,velocity,v_fast,v_slow,azimuth_fast,semblance,status"
    )
    assert ",".join(first.values()).startswith("7,0.5,1800,,,,,isotropic,ft,,,512345.25,6000000,")
    assert (second["azimuth_fast"], second["w12"], second["format_version"]) == (
        "0",
        "1.234567e-09",
        "2",
    )


def test_sunmo_gets_one_increasing_function_per_cdp():
    late = rows_of(Pick(10.0, 3000.0, "ok"), Pick(2.0, 2000.0, "ok"), cdp=12)
    early = rows_of(Pick(1.0, 1500.0, "ok"), cdp=3, inline=1)
    namesake = rows_of(Pick(1.5, 1700.0, "ok"), cdp=3, inline=2)
    assert sunmo_text(late + early + namesake) == (
        "cdp=3,12\ntnmo=1\nvnmo=1500\ntnmo=2,10\nvnmo=2000,3000\n"
    )
    assert sunmo_text([]) == ""
