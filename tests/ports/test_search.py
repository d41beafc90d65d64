"""Which mapping the search takes, and when it refuses to judge a design. No simulator runs here."""

import pytest

from bw_flow.design.interface import signal_name
from bw_flow.design.notes import Condition
from bw_flow.errors import AmbiguousError
from bw_flow.ports.hints import Hints
from bw_model.words import to_int
from tests.support.probes import design_with, search

AB = {"a": 6, "b": 6}


def times(a, b, width=6):
    return to_int(a, width) * to_int(b, width)


def roles(design, interface):
    return {role: signal_name(design, signal) for role, signal in interface.ports.items()}


def caveats(interface):
    return [note.caveat for note in interface.notes if isinstance(note, Condition)]


def refusal(design, behaviour, hints=None):
    with pytest.raises(AmbiguousError) as raised:
        search(design, behaviour, hints)
    return raised.value


def test_a_mode_pin_is_tied_where_the_design_multiplies():
    design = design_with({"op": 2, **AB}, {"p": 12})
    interface = search(design, lambda op, a, b: {"p": times(a, b) if op == 2 else a + b})
    assert roles(design, interface) == {"a": "a", "b": "b", "p": "p"}
    assert caveats(interface) == ["op = 2"]


def test_the_halves_of_one_port_are_operands():
    design = design_with({"word": 12}, {"p": 12})
    interface = search(design, lambda word: {"p": times(word, word >> 6)})
    assert roles(design, interface) == {"a": "word[5:0]", "b": "word[11:6]", "p": "p"}


def test_an_addend_is_found_by_what_it_does():
    design = design_with({"k": 12, **AB}, {"p": 12})
    interface = search(design, lambda k, a, b: {"p": times(a, b) + k})
    assert roles(design, interface)["c"] == "k"
    assert caveats(interface) == []


def test_a_sign_pin_is_found_by_what_it_does():
    design = design_with({"u": 1, **AB}, {"p": 12})
    interface = search(design, lambda u, a, b: {"p": a * b if u else times(a, b)})
    assert roles(design, interface)["a_signed"] == "~u"
    assert interface.contract.same_signs


@pytest.mark.parametrize(
    "fault",
    [lambda p: p + 16, lambda p: p & ~4, lambda p: p << 1, lambda p: 0],
    ids=["offset", "stuck bit", "shift", "dead output"],
)
def test_a_faulty_multiplier_with_plain_ports_may_fail(fault):
    design = design_with(AB, {"p": 12, "zero": 1})
    interface = search(design, lambda a, b: {"p": fault(times(a, b)), "zero": 0})
    assert roles(design, interface) == {"a": "a", "b": "b", "p": "p"}


def test_an_adder_is_judged_only_if_its_roles_are_stated():
    design = design_with(AB, {"s": 7})

    def adder(a, b):
        return {"s": a + b}

    offered = refusal(design, adder)
    assert "does not multiply" in offered.question
    assert offered.choices[0] == ["--port", "a=a", "--port", "b=b", "--port", "p=s"]
    assert search(design, adder, Hints(ports=("a=a", "b=b", "p=s"))).contract.p_width == 7


def test_a_wide_input_at_a_guess_may_be_why_results_are_wrong():
    design = design_with({"key": 9, **AB}, {"p": 12})

    def scrambled(key, a, b):
        return {"p": times(a, b) ^ (key ^ 77) & 3 | 1}

    hints = Hints(ports=("a=a", "b=b"))
    assert "key was tied at a guess" in refusal(design, scrambled, hints).question
    assert caveats(search(design, scrambled, Hints(hints.ports, ties=("key=0",)))) == []


def test_an_input_that_changes_nothing_does_not_excuse_wrong_results():
    design = design_with({"spare": 9, **AB}, {"p": 12})
    interface = search(design, lambda spare, a, b: {"p": times(a, b) + 16}, Hints(ports=("a=a", "b=b")))
    assert caveats(interface) == ["spare = 0"]


def test_a_narrow_output_beside_a_mode_pin_is_one_mode_of_several():
    design = design_with({"high": 1, **AB}, {"r": 6})
    offered = refusal(design, lambda high, a, b: {"r": times(a, b) >> 6 * high})
    assert "6 of the 12 bits" in offered.question
    assert offered.choices[0][-1] == "--modulo"


def test_a_second_output_that_follows_the_operands_is_a_rival():
    design = design_with(AB, {"p": 12, "q": 12})
    offered = refusal(design, lambda a, b: {"p": times(a, b), "q": times(a, b) + 1})
    assert [flags[-1] for flags in offered.choices] == ["p=p", "p=q"]


def test_a_dead_output_with_the_name_of_a_product_is_a_rival():
    design = design_with(AB, {"debug": 12, "product": 12})
    offered = refusal(design, lambda a, b: {"debug": times(a, b), "product": 0})
    assert "the output product does not follow the operands" in offered.question


def test_a_second_pair_of_operands_is_a_rival():
    design = design_with({**AB, "c": 6, "d": 6}, {"p": 12})
    offered = refusal(design, lambda a, b, c, d: {"p": times(a, b) + times(c, d)})
    assert [flags[1:4:2] for flags in offered.choices] == [["a=a", "b=b"], ["a=c", "b=d"]]


def test_a_result_in_carry_save_form_must_be_stated():
    design = design_with(AB, {"s": 12, "c": 12})
    offered = refusal(design, lambda a, b: {"s": times(a, b) - 5 * a, "c": 5 * a})
    assert offered.choices == [["--port", "p=s+c"]]


def test_a_dot_product_is_offered_its_flags():
    design = design_with({"a": 8, "b": 8}, {"p": 9})
    offered = refusal(design, lambda a, b: {"p": times(a, b, 4) + times(a >> 4, b >> 4, 4)})
    assert offered.choices == [["--terms", "2"]]


@pytest.mark.parametrize("low_width", [2, 5, 7, 9])
def test_one_word_may_hold_operands_of_two_widths(low_width):
    design = design_with({"word": 12}, {"p": 12})
    interface = search(design, lambda word: {"p": to_int(word, low_width) * to_int(word >> low_width, 12 - low_width)})
    assert (interface.contract.a_width, interface.contract.b_width) == (low_width, 12 - low_width)


@pytest.mark.parametrize(("a", "b"), [("a", "b"), ("A_in", "B_in"), ("op_a", "op_b")])
def test_ports_called_a_and_b_are_a_and_b_in_any_order(a, b):
    design = design_with({b: 4, a: 6}, {"p": 10})
    interface = search(design, lambda **inputs: {"p": to_int(inputs[a], 6) * to_int(inputs[b], 4)})
    assert roles(design, interface) == {"a": a, "b": b, "p": "p"}


@pytest.mark.parametrize(
    ("inputs", "behaviour", "guessed"),
    [
        ({"x": 6, "y": 6}, lambda x, y: times(x, y), ()),
        ({"c": 12, **AB}, lambda c, a, b: times(a, b) + c, ()),
        ({"is_signed": 1, **AB}, lambda is_signed, a, b: times(a, b) if is_signed else a * b, ()),
        ({"k": 12, **AB}, lambda k, a, b: times(a, b) + k, ("c=k",)),
        ({"op": 2, **AB}, lambda op, a, b: times(a, b) * (op == 2), ("op=2",)),
        ({"w": 12}, lambda w: times(w, w >> 6), ("a=w[5:0]", "b=w[11:6]")),
    ],
)
def test_which_roles_are_guessed(inputs, behaviour, guessed):
    design = design_with(inputs, {"z": 12})

    def outputs(**values):
        return {"z": behaviour(**values)}

    guesses = search(design, outputs).guesses
    assert (guesses.roles if guesses else ()) == guessed
    if guesses:
        values = {"--port": [], "--tie": []}
        for flag, value in zip(guesses.flags[0::2], guesses.flags[1::2], strict=True):
            values[flag].append(value)
        assert search(design, outputs, Hints(tuple(values["--port"]), tuple(values["--tie"]))).guesses is None


def test_with_mixed_signs_a_may_be_either_half():
    design = design_with({"w": 12}, {"p": 12})
    hints = Hints(flags={"signs": "unsigned-signed"})
    interface = search(design, lambda w: {"p": (w >> 6) * to_int(w, 6)}, hints)
    assert roles(design, interface) == {"a": "w[11:6]", "b": "w[5:0]", "p": "p"}


def test_halves_that_do_not_multiply_are_not_offered():
    design = design_with({"w": 12}, {"p": 16})
    offered = refusal(design, lambda w: {"p": to_int(w, 4) * to_int(w >> 4, 8)})
    assert offered.choices == [["--port", "a=BITS", "--port", "b=BITS", "--port", "p=BITS"]]
