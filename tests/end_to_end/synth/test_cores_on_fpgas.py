"""`bwmult synth` on our cores, for FPGAs."""

import dataclasses
import shlex
from pathlib import Path

import pytest

from bw_flow.synth.families import FAMILIES
from tests.support.synthesis import try_commands_in_this_process

ICE40 = ("--target=ice40", "--seeds=1", "--peers=plain")


def without_wide_luts(monkeypatch, target):
    """Make a family run only its script with -nowidelut, which gives the smaller netlists. That halves the time."""
    family = FAMILIES[target]
    narrow = dataclasses.replace(family, script=f"{family.script} -nowidelut", has_wide_luts=False)
    monkeypatch.setitem(FAMILIES, target, narrow)


@pytest.mark.needs("nextpnr-ice40")
@pytest.mark.parametrize("flags", [["--width=6"], ["--width=5", "--stages=2"]], ids=["bw_mult", "bw_mult_pipe"])
def test_the_carry_chains_are_the_smallest_on_the_ice40(synth, best, flags):
    plain, tree, chain, pairs = best(synth(*ICE40, *flags), "area").values()
    assert 20 < chain < tree < plain
    assert 20 < pairs < tree


@pytest.mark.needs("nextpnr-ice40")
def test_one_row_a_clock_fits_in_160_cells(synth, best, monkeypatch):
    monkeypatch.setattr("bw_flow.synth.trace.OPERATIONS", 64)  # the time of a simulation grows as their square
    cells = best(synth(*ICE40, "--width=32", "--rows=1"), "area")
    assert list(cells) == ["shift and add", "bw_mult_seq"]
    assert cells["bw_mult_seq"] <= 160


@pytest.mark.needs("nextpnr-ice40")
def test_the_printed_command_proves_our_core_on_an_ice40(synth_with_netlists, monkeypatch):
    tried = try_commands_in_this_process(monkeypatch)
    done = synth_with_netlists(*ICE40, "--width=3", "--round=half-up", "--saturate", "--arch=CHAIN")
    row = done.json["rows"][-1]
    (point,) = row["points"]
    assert point["flip_flops"] > 0
    assert "SB_DFF" not in Path(point["netlist"]).read_text()  # the registers were only for the measurement

    command = row["check"]["command"]
    assert f"To prove the netlist of {row['name']}:\n  {command}\n" in done.err
    (proof,) = tried
    assert proof.status == 0
    assert proof.output.count("rounded half-up and saturated") == 2


@pytest.mark.needs("nextpnr-ice40")
def test_a_wrong_variant_is_named_and_left_out(synth, monkeypatch):
    monkeypatch.setattr("bw_flow.synth.expressions._PADDED", "bw_padded u_padded (a, b, 1'b1, padded);")
    done = synth("--width=3", "--target=ice40", "--seeds=1", "--arch=CHAIN")
    assert done.status == 0
    assert "WRONG  a * b, arith_tree: the netlist of the synth_ice40 script gets 64 of 64 products wrong" in done.err


def test_the_ecp5_has_one_row_in_a_dsp_block(synth, best, monkeypatch):
    without_wide_luts(monkeypatch, "ecp5")
    done = synth("--target=ecp5", "--seeds=1", "--peers=plain", "--width=6", "--arch=CHAIN", "--no-strict")
    plain, dsp, chain = best(done, "area").values()
    assert dsp < 20 < chain < plain
    assert [row["points"][0]["dsp_blocks"] for row in done.json["rows"]] == [0, 1, 0]
    assert "a * b, in DSP blocks was not simulated" in done.err


def test_each_script_is_measured_and_a_block_without_a_model_is_a_condition(synth, bwmult, out, monkeypatch):
    done = synth("--target=gowin", "--width=6", "--peers=plain", "--arch=DSP")
    plain, peer_in_dsp, core_in_dsp = done.json["rows"]
    narrow, wide = plain["points"]
    assert narrow["script"] == "synth_gowin -nowidelut"
    assert wide["script"] == "synth_gowin"
    assert narrow["delay"] is None
    assert narrow["unchecked"] is None
    assert narrow["dsp_blocks"] == 0
    assert 30 < narrow["area"] < 0.7 * wide["area"]
    for row in (peer_in_dsp, core_in_dsp):
        assert row["points"][0]["area"] == 0
        assert row["points"][0]["dsp_blocks"] == 1
    assert "No clock was measured" in done.err
    assert "1 DSP blocks" in (out / "synth.svg").read_text()

    first_line, *_, last_line = done.err.splitlines()
    assert done.status == 3
    assert done.json["verdict"] == "pass"
    assert len(done.json["conditions"]) == 2
    assert "bw_mult DSP INFERRED was not simulated, as Yosys has no model of its cell MULT9X9" in first_line

    without_wide_luts(monkeypatch, "gowin")
    settled = bwmult(*shlex.split(last_line)[1:])
    assert settled.status == 0
    assert settled.json["conditions"] == []
    assert [row["points"][0]["dsp_blocks"] for row in settled.json["rows"]] == [0, 0]
