"""bw_mult_fixed and bw_dot on all inputs at small widths, in every mode. Many of them share one run of Icarus."""

from itertools import cycle, product

import pytest
from msgspec.structs import replace

from bw_bench import Stimulus
from bw_bench.cores import RTL, rtl_files
from bw_flow.design.signs import SIGNS
from bw_flow.kinds.cores import STRUCTURES, Core
from bw_flow.tools import process, toolchain
from bw_model.fixed import ROUNDINGS
from bw_model.words import Block

FIXED_SIGNS = [name for name, signs in SIGNS.items() if None not in signs]


def bench(core, number):
    """It prints the outputs for each value of the inputs, which lie side by side in `n`."""
    contract, low, pins = core.contract, 0, [".clk(1'b0)", ".ce(1'b0)"]
    for name, width in contract.inputs.items():
        pins.append(f".{name}(n[{low}+:{width}])")
        low += width
    parameters = ", ".join(f".{name}({value})" for name, value in core.parameters.items())
    outputs = ", ".join(f"u.{name}" for name in contract.outputs)
    return f"""module m{number}; integer n; {core.top} #({parameters}) u ({", ".join(pins)});
      initial for (n = 0; n < {1 << low}; n = n + 1) #1 $display("{number} %0d", n, {outputs.replace("u.", '" ", u.')});
    endmodule"""


def wrong_ones(cores, folder, rtl=RTL):
    (folder / "top.v").write_text("\n".join(map(bench, cores, range(len(cores)))))
    icarus, tops = toolchain.require("iverilog"), [f"-sm{number}" for number in range(len(cores))]
    assert process.run([icarus, *tops, "-otop.vvp", "top.v", *rtl_files(rtl)], folder, 600).status == 0
    lines = (
        line.split() for line in process.run([icarus.with_name("vvp"), "top.vvp"], folder, 600).output.splitlines()
    )
    seen = {(int(number), int(n)): outputs for number, n, *outputs in lines}

    def is_right(number, contract):
        block = Block.join(Stimulus.exhaustive(contract).blocks())
        answers = contract.model()(block)
        for inputs, *right in zip(
            block.rows(), answers.expected.rows(), (answers.other or answers.expected).rows(), strict=True
        ):
            n = int("".join(f"{inputs[name]:0{width}b}" for name, width in reversed(contract.inputs.items())), 2)
            if seen[number, n] not in [[str(answer[name]) for name in contract.outputs] for answer in right]:
                return False
        return True

    return [core.label for number, core in enumerate(cores) if not is_right(number, core.contract)]


def in_each_structure(cores):
    return [replace(core, arch=arch, adder=adder) for core, (arch, adder) in zip(cores, cycle(STRUCTURES))]


def fixed(rounding):
    """Each sign and overflow mode, with the shift and the width of p at their ends and between."""
    sizes, cores = cycle([(4, 4), (1, 1), (2, 4), (4, 3), (3, 1), (3, 3), (1, 4)]), []
    for signs, saturate, (where, p_width) in product(
        FIXED_SIGNS, (False, True), [(0, 1), (0, 3), (0.5, 1), (0.5, 3), (0.7, 9), (1, 1), (1, 512)]
    ):
        m, n = next(sizes) if where != 0.5 else (4, 4)
        options = {"signs": signs, "shift": round(where * (m + n - 1)), "round": rounding, "saturate": saturate}
        cores.append(Core("bw_mult_fixed", m, n, p_width=p_width, **options))
    return in_each_structure(cores)


def faithful():
    """Every shift, as each leaves out other columns."""
    return in_each_structure(
        Core("bw_mult_fixed", m, n, p_width=m + n, signs=signs, shift=shift, round="faithful")
        for (m, n), signs in product([(5, 4), (2, 6)], FIXED_SIGNS)
        for shift in range(m + n)
    )


@pytest.mark.parametrize("rounding", ROUNDINGS)
def test_every_mode_of_fixed_point(tmp_path, rounding):
    assert wrong_ones(fixed(rounding), tmp_path) == []


def test_faithful_at_every_shift(tmp_path):
    assert wrong_ones(faithful(), tmp_path) == []


def test_every_mode_of_the_dot_product(tmp_path):
    shapes = [(1, 1, 1, 1), (2, 2, 1, 4), (2, 1, 2, 2), (3, 1, 1, 5), (1, 2, 2, 6), (4, 1, 1, 3)]
    cores = [
        Core("bw_dot", m, n, *structure, p_width=p_width, terms=terms, signs=signs)
        for (terms, m, n, p_width), signs, structure in product(shapes, FIXED_SIGNS, STRUCTURES[:2] + STRUCTURES[5:])
    ]
    assert wrong_ones(cores, tmp_path) == []


@pytest.mark.parametrize(
    ("cores", "file", "old", "new"),
    [
        (faithful()[:9], "bw_mult_fixed.v", "droppable = k + 1", "droppable = k + 2"),
        (fixed("half-even")[:7], "bw_mult_fixed.v", "~|(sum & FRACTION)", "~sum[SHIFT]"),
        (fixed("half-away")[:7], "bw_mult_fixed.v", "negative = (a", "negative = ~(a"),
        (fixed("floor")[7:14], "bw_fit.v", "& ~{P_WIDTH{below}}", ""),
        ([Core("bw_dot", 2, 1, p_width=4, terms=2)], "bw_tree.v", "so_far + own", "so_far - own"),
    ],
    ids=["a column too many", "no tie", "ties toward zero", "no least value", "constants that cancel"],
)
def test_a_planted_bug_is_caught(tmp_path, planted, cores, file, old, new):
    assert wrong_ones(cores, tmp_path, planted(file, old, new))
