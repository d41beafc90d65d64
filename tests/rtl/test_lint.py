"""Verilator's lint with every warning on. `make lint` runs this file."""

import re
from itertools import cycle

import pytest
from msgspec.structs import replace
from pyslang import DiagnosticEngine, ast, driver

from bw_bench.cores import RTL, rtl_files
from bw_flow.design.signs import SIGNS
from bw_flow.kinds.cores import STRUCTURES, Core
from bw_flow.tools import process, toolchain
from bw_model.fixed import ROUNDINGS

pytestmark = pytest.mark.lint

SIZES = [
    # top, a, b, p, stages
    ("bw_mult", 1, 1, None, None),
    ("bw_mult", 2, 1, None, None),
    ("bw_mult", 7, 7, None, None),
    ("bw_mult", 3, 13, None, None),
    ("bw_mult_add", 1, 1, 1, None),
    ("bw_mult_add", 9, 5, 3, None),
    ("bw_mult_add", 5, 9, 11, None),
    ("bw_mult_add", 6, 6, 70, None),
    ("bw_mult_pipe", 1, 1, None, 16),
    ("bw_mult_pipe", 8, 8, None, 1),
    ("bw_mult_pipe", 13, 7, 9, 3),
    ("bw_mult_pipe", 7, 13, 40, 8),
]
CORES = [Core(top, a, b, arch, adder, p, s) for top, a, b, p, s in SIZES for arch, adder in STRUCTURES]
CORES += [
    Core("bw_mult_fixed", m, n, *structure, p, stages, signs, shift, rounding, saturate)
    for structure, rounding, (m, n, p, stages, signs, shift, saturate) in zip(
        cycle(STRUCTURES),
        ROUNDINGS * 2,
        cycle(
            [
                (16, 16, None, 0, "signed", None, True),
                (1, 1, 1, 16, "unsigned", 0, False),
                (7, 9, 512, 3, "signed", 15, False),
                (9, 5, 1, 1, "unsigned", 6, True),
                (12, 12, 13, 0, "signed", 11, False),
            ]
        ),
    )
]
CORES += [Core("bw_dot", 1, 1, p_width=1, terms=1), Core("bw_dot", 5, 9, "TREE", "PREFIX", stages=3, terms=7)]
CORES += [Core("bw_dot", 5, 9, "DSP", stages=3, terms=3, signs=signs) for signs in SIGNS]
CORES += [Core("bw_textbook", m, n) for m, n in ((1, 1), (1, 4), (4, 1), (9, 16))]
CORES += [
    Core("bw_dot", 4, 3, arch, p_width=p, terms=3, subtract=5) for arch, p in (("TREE", 8), ("TREE", 30), ("DSP", 9))
]
CORES += [
    Core("bw_mac", m, n, *structure, p, stages)
    for m, n, p, stages in ((1, 1, 1, 2), (3, 7, None, 1), (8, 5, 33, 2), (5, 9, 11, 3), (6, 6, 20, 16))
    for structure in (*STRUCTURES[:2], STRUCTURES[-1])
]
CORES += [Core("bw_mult_seq", m, n, rows=rows) for m, n, rows in ((1, 1, 1), (32, 32, 1), (1, 7, 3), (9, 5, 5))]
LARGEST = [Core("bw_mult_pipe", 128, 128, arch, adder, 512, 16) for arch, adder in (STRUCTURES[1:3] + STRUCTURES[4:])]


def lint(top, parameters, rtl=RTL):
    overrides = [f"-G{name}={value}" for name, value in parameters.items()]
    flags = ["--lint-only", "-Wall", "--default-language", "1364-2005", "--top-module", top]
    return process.run([toolchain.require("verilator"), *flags, *overrides, "-F", "bw_mult.f"], rtl, 300)


@pytest.mark.parametrize("core", CORES + LARGEST, ids=lambda core: core.label)
def test_no_warning(core):
    done = lint(core.top, core.parameters)
    assert done.status == 0, done.output


@pytest.mark.parametrize("stages", [0, 1, 16])
def test_no_warning_on_the_stream(stages):
    done = lint("bw_stream", {"STAGES": stages, "USER_WIDTH": stages + 1})
    assert done.status == 0, done.output


@pytest.mark.parametrize("mask", ["2'b10", "4'b1010", "64'd15"])
def test_no_warning_on_a_mask_of_any_width(mask):
    done = lint("bw_dot", {"SUBTRACT": mask})
    assert done.status == 0, done.output


def test_lint_sees_a_wrong_width(planted):
    done = lint("bw_mult", {}, planted("bw_inferred_adder.v", "sum = x + y", "sum = x + {1'b0, y}"))
    assert done.status
    assert "%Warning-WIDTH" in done.output


def slang(tmp_path, top_text):
    """The compilation of a top module on our cores, and what slang says of it with its extra warnings on."""
    (tmp_path / "top.sv").write_text(top_text)
    tool = driver.Driver()
    tool.addStandardArgs()
    files = " ".join(f'"{file}"' for file in (tmp_path / "top.sv", *rtl_files()))
    assert tool.parseCommandLine(f"slang -Wextra --top top {files}", driver.CommandLineOptions())
    assert tool.processOptions()
    assert tool.parseAllSources()
    compilation = tool.createCompilation()
    shown = [
        each
        for each in compilation.getAllDiagnostics()
        if tool.diagEngine.getSeverity(each.code, each.location).name != "Ignored"
    ]
    return compilation, DiagnosticEngine.reportAll(tool.sourceManager, shown)


def around(core):
    """Every name is handed over as a SystemVerilog string."""
    names = {name: value for name, value in core.parameters.items() if value[0] == '"'}
    strings = "".join(f"localparam string {name} = {value};\n" for name, value in names.items())
    design = replace(core.dut().design, parameters=core.parameters | {name: name for name in names})
    ports = ", ".join(port.declaration() for port in core.ports)
    return f"module top ({ports});\n{strings}{design.instance('u', [port.name for port in core.ports])}\nendmodule\n"


@pytest.mark.parametrize("core", CORES, ids=lambda core: core.label)
def test_no_warning_from_slang(tmp_path, core):
    assert slang(tmp_path, around(core))[1] == ""


def test_slang_sees_a_wrong_name(tmp_path):
    assert "bw_error_ARCH" in slang(tmp_path, around(Core()).replace('"TREE"', '"TREES"'))[1]


@pytest.mark.parametrize(
    ("core", "fits"),
    [
        (Core("bw_mult", 103, 103, "TREE", "PREFIX"), True),
        (Core("bw_mult_add", 103, 103), True),
        (Core("bw_mult", 105, 105), False),
        (Core("bw_dot", 16, 16, terms=31), True),
        (Core("bw_dot", 8, 8, terms=63), True),
        *((core, True) for core in LARGEST if core.arch != "TREE"),
    ],
    ids=lambda value: getattr(value, "label", value),
)
def test_the_sizes_that_keep_to_the_vectors_of_the_standard(tmp_path, core, fits):
    """docs/bw_mult.md states them."""
    compilation, widths = slang(tmp_path, around(core))[0], []
    compilation.getRoot().visit(lambda node: isinstance(node, ast.ValueSymbol) and widths.append(node.type.bitWidth))
    assert (max(widths) <= 65_536) == fits


@pytest.mark.parametrize("file", rtl_files(), ids=lambda file: file.name)
def test_no_two_names_differ_only_in_case(file):
    """But for the released OVERFLOW and overflow."""
    code = re.sub(r"""//.*|`.*|"[^"]*"|\.\w+\(|'\w+""", " ", file.read_text())
    names = set(re.findall(r"[A-Za-z_]\w*", code)) - {"OVERFLOW"}
    assert len({name.lower() for name in names}) == len(names)


def test_the_file_list_names_every_file():
    assert sorted(rtl_files()) == sorted(RTL.glob("*.v"))


@pytest.mark.parametrize("file", rtl_files(), ids=lambda file: file.name)
def test_no_waiver_and_no_directive_that_outlives_its_file(file):
    text = file.read_text()
    assert "lint_off" not in text
    assert [line for line in text.splitlines() if "`" in line] == ["`default_nettype none", "`default_nettype wire"]
