"""`scoreboard.save` outside any simulator, and `bwmult merge` on what it stored. A function stands for the design."""

import json
import multiprocessing
import tracemalloc
from asyncio import CancelledError
from contextlib import suppress
from xml.etree import ElementTree

import pytest
from myhdl import Signal, Simulation, StopSimulation, delay, intbv

from bw_bench import Scoreboard, Stimulus, recording
from bw_model import Accumulator, Dot, Fixed, Function, Product
from bw_model.myhdl import multiplier
from bw_model.words import Block
from tests.support.stored import STORED

SMALL = Product(4, 4)
ALL_INPUTS = list(Stimulus.exhaustive(SMALL))


def right(a, b):
    return a * b


def unsigned(a, b):
    return (a % 256) * (b % 256)


def and_for_nand(a, b):
    """In a 16x16 array, the cell a[2] b[15] lacks its inversion."""
    return a * b + ((2 * (a >> 2 & b >> 15 & 1) - 1) << 17)


def scored(design, contract, operations, scoreboard=None):
    scoreboard = scoreboard or Scoreboard(contract)
    (width,) = contract.outputs.values()
    for operation in operations:
        result = design(**operation)
        scoreboard.expect(operation)
        scoreboard.observe(result if isinstance(result, str) else result % 2**width)
    return scoreboard


@pytest.fixture
def saves(tmp_path):
    return tmp_path / "saves"


@pytest.fixture
def merge(bwmult, saves, tmp_path):
    return lambda *more: bwmult("merge", saves, *more, "--json", "--out", tmp_path / "report")


@pytest.fixture
def junit_failures(tmp_path):
    def messages():
        (file,) = (tmp_path / "report").glob("*.xml")
        return [failure.text for failure in ElementTree.parse(file).iterfind(".//*[@classname='bwmult.saved']/failure")]

    return messages


def test_tests_add_up_and_are_exhaustive_only_with_every_input(saves, merge):
    scored(right, SMALL, ALL_INPUTS[:200]).save(saves)
    scored(right, SMALL, ALL_INPUTS[100:255]).save(str(saves))
    assert (merge().status, merge().json["vectors"], merge().json["exhaustive"]) == (0, 355, False)
    scored(right, SMALL, ALL_INPUTS[255:]).save(saves)
    assert merge().json["exhaustive"]
    assert merge().json["coverage"]["vectors"] == 356


def test_only_the_last_save_of_a_scoreboard_counts(saves, merge):
    scoreboard = scored(right, SMALL, ALL_INPUTS[:10])
    scoreboard.expect({"a": 2, "b": 3})
    first = scoreboard.save(saves)
    content = first.read_bytes()
    assert merge().status == 1
    scoreboard.observe(6)
    for _ in range(2):
        last = scoreboard.save(saves)
    assert (merge(last).status, merge(last).json["vectors"]) == (0, 11)
    assert len(list(saves.iterdir())) == 3
    assert first.read_bytes() == content


def test_parallel_processes_lose_no_save(saves, merge):
    scoreboard = Scoreboard(SMALL)
    fork = multiprocessing.get_context("fork")

    def test():
        scored(right, SMALL, ALL_INPUTS, scoreboard).save(saves)

    processes = [fork.Process(target=test) for _ in range(4)]
    for process in processes:
        process.start()
    for process in processes:
        process.join()
    assert merge().json["vectors"] == 4 * 256


def test_designs_and_contracts_stay_apart(saves, merge, tmp_path):
    scored(right, SMALL, ALL_INPUTS[:128]).save(saves, design="one")
    scored(lambda a, b: 0, SMALL, ALL_INPUTS[128:]).save(saves, design="two")
    scored(right, Product(4, 4, a_signed=False), [{"a": 1, "b": 1}]).save(saves, design="one")
    runs = merge(STORED / "format-2").json["runs"]
    assert {run["label"]: run["verdict"] for run in runs[1:]} == {
        "one 4x4 a_signed=True": "pass",
        "one 4x4 a_signed=False": "pass",
        "two 4x4": "fail",
    }
    assert not any(run["exhaustive"] for run in runs[1:])
    assert len(list((tmp_path / "report").glob("*.json"))) == 4


def leave_pending(scoreboard):
    scored(right, SMALL, ALL_INPUTS, scoreboard).expect({"a": 1, "b": 1})


def break_a_rule(scoreboard):
    scored(right, SMALL, ALL_INPUTS, scoreboard).report("ack fell early")


def fail_an_assertion(scoreboard):
    scored(right, SMALL, ALL_INPUTS, scoreboard)
    raise AssertionError("a check of my own")


def give_too_many_bits(scoreboard):
    scoreboard.expect({"a": 1, "b": 1})
    scoreboard.observe(1000)


@pytest.mark.parametrize(
    ("test", "words"),
    [
        (leave_pending, "1 result(s) still"),
        (break_a_rule, "ack fell early"),
        (fail_an_assertion, "a check of my own"),
        (give_too_many_bits, "does not fit"),
        (lambda scoreboard: None, "no result was compared"),
        (lambda scoreboard: scored(lambda a, b: "0000000x", SMALL, ALL_INPUTS, scoreboard), "256 results are wrong"),
    ],
)
def test_a_failed_test_is_stored_and_fails_beside_one_that_passed(saves, merge, junit_failures, test, words):
    scoreboard = Scoreboard(SMALL)
    with suppress(AssertionError, ValueError):
        try:
            test(scoreboard)
        finally:
            scoreboard.save(saves)
    assert merge().status == 1
    scored(right, SMALL, ALL_INPUTS).save(saves)
    assert merge().status == 1
    (message,) = junit_failures()
    assert words in message


@pytest.mark.parametrize(("exception", "status"), [(StopSimulation, 0), (CancelledError, 3), (KeyError, 1)])
def test_an_exception_that_ends_the_test_sets_the_status(saves, merge, exception, status):
    try:
        raise exception
    except exception:
        scored(right, SMALL, ALL_INPUTS).save(saves)
    assert merge().status == status


def test_a_myhdl_testbench_saves(saves, merge):
    a = Signal(intbv(0, min=-8, max=8))
    b = Signal(intbv(0, min=-8, max=8))
    p = Signal(intbv(0, min=-128, max=128))
    scoreboard = Scoreboard(SMALL)

    def stimulus():
        try:
            for operation in ALL_INPUTS:
                a.next = operation["a"]
                b.next = operation["b"]
                scoreboard.expect(operation)
                yield delay(1)
                scoreboard.observe(int(p))
            raise StopSimulation
        finally:
            scoreboard.save(saves)

    Simulation(multiplier(a, b, p), stimulus()).run(quiet=True)
    assert (merge().status, merge().json["exhaustive"]) == (0, True)


def sample(contract, count=600):
    return Stimulus.random(contract, count)


@pytest.mark.parametrize(
    ("design", "contract", "words"),
    [
        (unsigned, Product(8, 8), "multiplies correctly, but as unsigned x unsigned"),
        (and_for_nand, Product(16, 16), "cell a[2]·b[15] is AND and should be NAND."),
        (lambda a, b: a * b + 2**15, Product(8, 8), "The correction one in the top bit is missing."),
        (lambda a, b: a * b | 4, Product(8, 8), "bit 2 is always 1"),
        (lambda a, b: a * b - ((a & 1) * (b & 12) << 1), Product(66, 4), "a[0]·b[2]"),
        (lambda a, b: a * b >> 4, Fixed(8, 8, shift=4, round="half-up"), "rounds down, not half up"),
        (Dot(4, 4, terms=2, subtract=2), Dot(4, 4, terms=2, subtract=1), "no known cause"),
        (Dot(4, 4, terms=2, subtract=3), Dot(4, 4, terms=2, subtract=1), "term 1 is subtracted"),
    ],
)
def test_the_stored_outputs_show_the_cause(saves, merge, design, contract, words):
    scored(design, contract, sample(contract)).save(saves)
    (finding,) = merge().json["diagnosis"]
    assert words in finding["message"]
    assert "stored results" in finding["message"]


def test_a_cause_with_state_follows_the_resets(saves, merge):
    contract = Accumulator(4, 4, p_width=8, saturate=True)
    scoreboard = Scoreboard(contract)
    for seed in (1, 2):
        scoreboard.reset()
        total = 0
        for operation in Stimulus.random(contract, 200, seed):
            total += right(**operation)
            scoreboard.expect(operation)
            scoreboard.observe(total % 256)
    scoreboard.save(saves)
    assert merge().kinds == ["accumulation"]
    assert not merge().json["exhaustive"]


@pytest.mark.parametrize(
    ("design", "contract", "operations", "words"),
    [
        (unsigned, Product(8, 8), [{"a": -3, "b": -5}], "only 1 distinct stored result"),
        (unsigned, Product(8, 8), [{"a": a, "b": -a} for a in range(100)], "different causes"),
        (and_for_nand, Product(16, 16), Stimulus.corners(Product(16, 16)), "different causes"),
    ],
)
def test_no_cause_is_named_that_the_outputs_do_not_single_out(saves, merge, design, contract, operations, words):
    scored(design, contract, operations).save(saves)
    assert merge().kinds == ["unexplained"]
    assert words in merge().json["diagnosis"][0]["message"]


def test_a_cause_must_predict_the_right_results_of_other_tests(saves, merge):
    contract = Product(8, 8)
    scored(unsigned, contract, sample(contract)).save(saves)
    assert merge().kinds == ["signedness"]
    scored(right, contract, [{"a": -77, "b": 3}]).save(saves)
    assert merge().kinds == ["unexplained"]


class Square(Product):
    def expected(self, block):
        return super().expected(block | Block({"b": block["a"]}))


def test_contracts_of_the_users_own_are_saved(saves, merge):
    def with_flag(a, b):
        return {"sum": a + b}

    for contract in (Function(right, {"a": 4, "b": 4}, {"y": 8}), Square(4, 4)):
        scored(lambda a, b: a + b, contract, Stimulus.exhaustive(contract)).save(saves)
    for run in merge().json["runs"]:
        assert (run["verdict"], run["exhaustive"]) == ("fail", True)
        assert [finding["kind"] for finding in run["diagnosis"]] == ["unexplained"]

    scoreboard = Scoreboard(Function(with_flag, {"a": 4, "b": 4}, {"sum": 5, "flag": 1}))
    scoreboard.expect({"a": 1, "b": 2})
    scoreboard.observe({"sum": 3, "flag": 0})
    scoreboard.save(saves)
    assert merge().json["caveats"] == ["flag unchecked"]


def test_a_long_run_keeps_little_and_still_shows_a_late_fault(saves, merge, monkeypatch):
    monkeypatch.setattr(recording, "RESULTS_KEPT", 64)
    contract = Product(6, 6)
    operations = sorted(Stimulus.exhaustive(contract), key=lambda operation: operation["a"] & operation["b"] & 1)
    scoreboard = Scoreboard(contract)
    for start in range(0, len(operations), 64):
        scored(lambda a, b: a * b & ~1, contract, operations[start : start + 64], scoreboard).flush()
    scoreboard.save(saves)
    assert merge().json["exhaustive"]
    assert (
        "going by the 1,088 distinct stored results, output bit 0 is always 0"
        in merge().json["diagnosis"][0]["message"]
    )


def test_memory_stays_flat_once_the_recording_is_full(monkeypatch):
    monkeypatch.setattr(recording, "RESULTS_KEPT", 256)
    scoreboard = scored(right, SMALL, ALL_INPUTS)
    sizes = []
    tracemalloc.start()
    for _ in range(40):
        scored(right, SMALL, ALL_INPUTS, scoreboard).flush()
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[-1] - sizes[10] < 29 * 256 * 8  # less than one of the three columns would take


def test_a_save_of_format_1_still_opens(bwmult):
    merged = bwmult("merge", STORED / "save-1", "--json").json
    assert (merged["vectors"], merged["mismatches"], merged["exhaustive"]) == (64, 64, True)
    assert merged["diagnosis"][0]["message"].startswith("every product is off by 2^5.")


def test_a_damaged_save_and_a_merge_of_saves_are_refused(bwmult, write, tmp_path):
    (file,) = (STORED / "save-1").iterdir()
    content = json.loads(file.read_text())
    refused = {
        "checksum": json.dumps(content | {"vectors": 65}),
        "newer bwmult": json.dumps(content | {"format": 2}),
        "damaged": file.read_text()[:-100],
        "cannot be merged again": bwmult("merge", file, "--json").out,
    }
    for words, text in refused.items():
        outcome = bwmult("merge", write(text, "other.json"))
        assert outcome.status == 2
        assert words in outcome.err
