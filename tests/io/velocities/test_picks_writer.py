import numpy as np

from pylops_aahrt import Gather, Pick, VelocityAnalysis
from pylops_aahrt.io.velocities._rows import PICK_COLUMNS, pick_rows, statics_rows
from pylops_aahrt.io.velocities._sunmo import joined_sunmo, sunmo_parts
from pylops_aahrt.io.velocities._written import picked_cmp
from pylops_aahrt.model._stacking import hyperbolas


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
        "3",
    )


def test_sunmo_gets_one_function_of_stacking_velocity_per_cdp(tmp_path):
    deep = Pick(10.0, 3000.0, "ok", eta=0.1, stacking_velocity=3100.0)
    late = rows_of(Pick(2.0, 2000.0, "ok"), deep, cdp=12)
    early = rows_of(Pick(1.0, 1500.0, "ok"), cdp=3, inline=1)
    namesake = rows_of(Pick(1.5, 1700.0, "ok"), cdp=3, inline=2)
    cmps = [hyperbolas(picked_cmp(rows), 10, "ft") for rows in (early, namesake, late)]
    expected = b"cdp=3,12\ntnmo=1\nvnmo=1500\ntnmo=2,10\nvnmo=2000,3100\n"
    assert b"".join(sunmo_parts([3, 3, 12], cmps)) == expected
    entries = tmp_path / "entries"
    entries.write_bytes(b"".join(part for cmp in cmps for part in sunmo_parts([cmp.cdp], [cmp])))
    assert b"".join(joined_sunmo(entries)) == expected
    assert not list(sunmo_parts([], []))


def test_statics_are_listed_for_the_traces_of_the_cmp_only():
    gather = Gather(np.ones((3, 2)), [0, 0.004], [30, 0, 5], [40, 20, 5], cdp=7)
    statics = np.array([0.0021, -1e-9, 0.5])
    analysis = VelocityAnalysis((Pick(1.0, 1500.0, "ok"),), (), "ok", 1400, 6000, "m", statics)
    assert statics_rows(gather, analysis, [4, 9]) == [
        [7, None, None, 5, "50.0", "36.9", "0.002100", 1],
        [7, None, None, 10, "20.0", "0.0", "0.000000", 1],
    ]
