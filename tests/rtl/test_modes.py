"""bw_mult_fixed and bw_dot on all inputs at small widths, in every mode. Many of them share one run of Icarus."""

from itertools import accumulate, cycle, product

import numpy as np
import pytest
from msgspec.structs import replace

from bw_bench.cores import RTL, rtl_files
from bw_flow.design.signs import SIGNS
from bw_flow.kinds.cores import STRUCTURES, Core
from bw_flow.tools import process, toolchain
from bw_model.fixed import ROUNDINGS
from bw_model.words import Block, ones

FIXED_SIGNS = [name for name, signs in SIGNS.items() if None not in signs]


def input_offsets(contract):
    """Return the lowest bit of each input, in a counter that holds them all side by side."""
    offsets = accumulate(contract.inputs.values(), initial=0)
    return dict(zip(contract.inputs, offsets, strict=False))


def counting_bench(core, number):
    """Return a module that counts through all inputs of a core. For each it prints `number` and then the outputs."""
    contract = core.contract
    pins = [".clk(1'b0)", ".ce(1'b0)"]
    for name, offset in input_offsets(contract).items():
        pins.append(f".{name}(n[{offset}+:{contract.inputs[name]}])")
    parameters = ", ".join(f".{name}({value})" for name, value in core.parameters.items())
    formats = " ".join("%0h" for _ in contract.outputs)
    outputs = ", ".join(f"u.{name}" for name in contract.outputs)
    return f"""module m{number};
      integer n;
      {core.top} #({parameters}) u ({", ".join(pins)});
      initial for (n = 0; n < {1 << contract.input_bits}; n = n + 1) #1 $display("{number} {formats}", {outputs});
    endmodule
    """


def simulate(cores, folder, rtl):
    """Return for each core its outputs in hexadecimal, at each value of the counter."""
    (folder / "top.v").write_text("".join(counting_bench(core, number) for number, core in enumerate(cores)))
    icarus = toolchain.require("iverilog")
    tops = [f"-sm{number}" for number in range(len(cores))]
    compiled = process.run([icarus, *tops, "-otop.vvp", "top.v", *rtl_files(rtl)], folder, 600)
    assert compiled.status == 0, compiled.output

    printed = [[] for _ in cores]
    for line in process.run([icarus.with_name("vvp"), "top.vvp"], folder, 600).output.splitlines():
        number, *outputs = line.split()
        printed[int(number)].append(outputs)
    return printed


def is_right(contract, printed):
    """Return whether the model allows every result. For faithful rounding it allows two."""
    counter = np.arange(1 << contract.input_bits)
    inputs = {}
    for name, offset in input_offsets(contract).items():
        inputs[name] = ((counter >> offset) & ones(contract.inputs[name])).tolist()
    answers = contract.model()(Block.of(inputs, contract.dtype))

    def as_printed(block):
        return [[f"{row[name]:x}" for name in contract.outputs] for row in block.rows()]

    expected = as_printed(answers.expected)
    other = as_printed(answers.other) if answers.other else expected
    return all(outputs in allowed for outputs, *allowed in zip(printed, expected, other, strict=True))


def wrong_ones(cores, folder, rtl=RTL):
    """Return the labels of the cores that give a wrong result."""
    results = zip(cores, simulate(cores, folder, rtl), strict=True)
    return [core.label for core, printed in results if not is_right(core.contract, printed)]


def with_structures_in_turn(cores):
    return [replace(core, arch=arch, adder=adder) for core, (arch, adder) in zip(cores, cycle(STRUCTURES))]


def fixed(rounding):
    """Return cores in each sign and overflow mode, with the shift and the width of p at their ends and between."""
    # Each has the shift as a fraction of the greatest one, and the width of p.
    scalings = [(0, 1), (0, 3), (0.5, 1), (0.5, 3), (0.7, 9), (1, 1), (1, 512)]
    sizes = cycle([(4, 4), (1, 1), (2, 4), (4, 3), (3, 1), (3, 3), (1, 4)])
    cores = []
    for signs, saturate, (fraction, p_width) in product(FIXED_SIGNS, (False, True), scalings):
        a_width, b_width = (4, 4) if fraction == 0.5 else next(sizes)
        shift = round(fraction * (a_width + b_width - 1))
        options = {"p_width": p_width, "signs": signs, "shift": shift, "round": rounding, "saturate": saturate}
        cores.append(Core("bw_mult_fixed", a_width, b_width, **options))
    return with_structures_in_turn(cores)


def faithful():
    """Return faithful cores at every shift, as each shift leaves out other columns."""
    cores = []
    for (a_width, b_width), signs in product([(5, 4), (2, 6)], FIXED_SIGNS):
        full = a_width + b_width
        options = {"p_width": full, "signs": signs, "round": "faithful"}
        cores += [Core("bw_mult_fixed", a_width, b_width, shift=shift, **options) for shift in range(full)]
    return with_structures_in_turn(cores)


@pytest.mark.parametrize("rounding", ROUNDINGS)
def test_every_mode_of_fixed_point(tmp_path, rounding):
    assert wrong_ones(fixed(rounding), tmp_path) == []


def test_faithful_at_every_shift(tmp_path):
    assert wrong_ones(faithful(), tmp_path) == []


def test_every_mode_of_the_dot_product(tmp_path):
    # Each has the number of terms, and the widths of a, b and p.
    shapes = [(1, 1, 1, 1), (2, 2, 1, 4), (2, 1, 2, 2), (3, 1, 1, 5), (1, 2, 2, 6), (4, 1, 1, 3)]
    structures = [("TREE", "INFERRED"), ("TREE", "PREFIX"), ("DSP", "INFERRED")]
    cores = [
        Core("bw_dot", a_width, b_width, arch=arch, adder=adder, p_width=p_width, terms=terms, signs=signs)
        for (terms, a_width, b_width, p_width), signs, (arch, adder) in product(shapes, FIXED_SIGNS, structures)
    ]
    assert wrong_ones(cores, tmp_path) == []


@pytest.mark.parametrize(
    ("cores", "file", "old", "new"),
    [
        (faithful()[:9], "bw_faithful.v", "droppable = k + 1", "droppable = k + 2"),
        (fixed("half-even")[:7], "bw_rounded.v", "~|(sum & FRACTION)", "~sum[SHIFT]"),
        (fixed("half-away")[:7], "bw_rounded.v", "negative = (a", "negative = ~(a"),
        (fixed("floor")[7:14], "bw_fit.v", "& ~{P_WIDTH{below}}", ""),
        (
            [Core("bw_dot", 2, 1, p_width=4, terms=2)],
            "bw_tree.v",
            "constant_for - (a_plus * b_minus",
            "constant_for + (a_plus * b_minus",
        ),
    ],
    ids=["a column too many", "no tie", "ties toward zero", "no least value", "constants that cancel"],
)
def test_a_planted_bug_is_caught(tmp_path, planted, cores, file, old, new):
    assert wrong_ones(cores, tmp_path, planted(file, old, new))
