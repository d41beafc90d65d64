"""What `bwmult synth` refuses, and what it says when a tool is missing."""

import pytest

from bw_flow.synth import library
from tests.support.synthesis import TINY_LIBERTY


@pytest.mark.parametrize(
    ("content", "flags", "message"),
    [
        ("module m; endmodule", [], "is not a whole Liberty file: Syntax error"),
        (TINY_LIBERTY.rstrip()[:-1], [], "Unexpected end of file"),
        (TINY_LIBERTY.replace("inv_1", "inv[1]"), [], "has more than letters, digits and _"),
        (TINY_LIBERTY, ["--dont-use", "xor*"], "matches no cell of cells.lib"),
        (TINY_LIBERTY, ["--dont-use", "inv*", "--driver", "inv_1"], "--dont-use bans 'inv_1'"),
        (TINY_LIBERTY.replace("area", "size"), [], "gives no area for"),
        (b"\x1f\x8b broken", [], "cannot read"),
        (TINY_LIBERTY, [], "has no inverter to drive the inputs. Name one with --driver: inv_1"),
        (TINY_LIBERTY, ["--driver", "inv_1; exit"], "no cell 'inv_1; exit'"),
        (TINY_LIBERTY, ["--target", "ice40"], "--liberty is for --target cells"),
        (TINY_LIBERTY, ["--seeds", "3"], "--seeds is for --target ice40"),
        (TINY_LIBERTY, ["--no-blocks"], "--no-blocks is for --target ice40"),
        (TINY_LIBERTY, ["--load", "nan"], "must be a number"),
    ],
)
def test_a_bad_library_or_flag_is_refused_before_anything_is_written(synth, write, out, content, flags, message):
    done = synth("--liberty", write(content, "cells.lib"), *flags)
    assert done.status == 2
    assert message in done.err
    assert not out.exists()


@pytest.mark.parametrize(
    ("flags", "message"),
    [(["--stages=2", "--tie-off"], "--tie-off compares with bw_mult"), (["--width=129"], "from 1 to 128")],
)
def test_a_bad_configuration_is_refused_before_anything_is_written(synth, out, flags, message):
    done = synth("--target=gowin", *flags)
    assert done.status == 2
    assert message in done.err
    assert not out.exists()


def test_a_design_too_big_for_the_ice40_is_refused(synth):
    assert "needs 257 pins, and the iCE40 HX8K has 206" in synth("--target=ice40", "--width=64").err


def test_what_is_missing_comes_with_its_install_command(synth, write, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr("sysconfig.get_path", lambda _: str(tmp_path))
    monkeypatch.setattr(library, "DEFAULT_LIBERTY", tmp_path / "none.lib")
    for flags, package in [
        ([], "qflow-tech-osu018"),
        (["--liberty", write(TINY_LIBERTY, "cells.lib"), "--driver=inv_1"], "opensta"),
        (["--target=ice40"], "nextpnr-ice40"),
        (["--target=ecp5"], "nextpnr-ecp5"),
    ]:
        done = synth(*flags)
        assert done.status == 2
        assert f"sudo apt install {package}" in done.err
