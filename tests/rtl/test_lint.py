"""The RTL gives no warning in Verilator's lint or in slang, in many configurations. `make lint` runs this file.

One run of a tool checks a whole batch of configurations, as instances in one top module.
"""

import re
from itertools import cycle

import pytest
from pyslang import DiagnosticEngine, ast, driver

from bw_bench.cores import RTL, rtl_files
from bw_flow.design.signs import SIGNS
from bw_flow.kinds.cores import STRUCTURES, Core
from bw_flow.tools import process, toolchain
from bw_model.fixed import ROUNDINGS
from tests.support.batches import complaints_by_name, edited

pytestmark = pytest.mark.lint

LONGEST_VECTOR = 65_536
"""The Verilog standard lets a tool refuse a vector of more bits."""


def multipliers():
    sizes = [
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
    for top, a_width, b_width, p_width, stages in sizes:
        for arch, adder in STRUCTURES:
            yield Core(top, a_width, b_width, arch=arch, adder=adder, p_width=p_width, stages=stages)


def fixed_point_multipliers():
    """Yield each rounding twice. The structures and the formats take turns."""
    formats = [
        {"a_width": 16, "b_width": 16, "stages": 0, "signs": "signed", "saturate": True},
        {"a_width": 1, "b_width": 1, "p_width": 1, "stages": 16, "signs": "unsigned", "shift": 0, "saturate": False},
        {"a_width": 7, "b_width": 9, "p_width": 512, "stages": 3, "signs": "signed", "shift": 15, "saturate": False},
        {"a_width": 9, "b_width": 5, "p_width": 1, "stages": 1, "signs": "unsigned", "shift": 6, "saturate": True},
        {"a_width": 12, "b_width": 12, "p_width": 13, "stages": 0, "signs": "signed", "shift": 11, "saturate": False},
    ]
    for rounding, (arch, adder), options in zip(ROUNDINGS * 2, cycle(STRUCTURES), cycle(formats)):
        yield Core("bw_mult_fixed", arch=arch, adder=adder, round=rounding, **options)


def dot_products():
    yield Core("bw_dot", 1, 1, p_width=1, terms=1)
    yield Core("bw_dot", 5, 9, adder="PREFIX", stages=3, terms=7)
    for signs in SIGNS:
        yield Core("bw_dot", 5, 9, arch="DSP", stages=3, terms=3, signs=signs)
    for arch, p_width in [("TREE", 8), ("TREE", 30), ("DSP", 9)]:
        yield Core("bw_dot", 4, 3, arch=arch, p_width=p_width, terms=3, subtract=0b101)


def accumulators():
    sizes = [(1, 1, 1, 2), (3, 7, None, 1), (8, 5, 33, 2), (5, 9, 11, 3), (6, 6, 20, 16)]
    for a_width, b_width, p_width, stages in sizes:
        for arch, adder in [("TREE", "INFERRED"), ("TREE", "PREFIX"), ("DSP", "INFERRED")]:
            yield Core("bw_mac", a_width, b_width, arch=arch, adder=adder, p_width=p_width, stages=stages)


def cores_of_one_structure():
    for a_width, b_width in [(1, 1), (1, 4), (4, 1), (9, 16)]:
        yield Core("bw_textbook", a_width, b_width)
    for a_width, b_width, rows in [(1, 1, 1), (32, 32, 1), (1, 7, 3), (9, 5, 5)]:
        yield Core("bw_mult_seq", a_width, b_width, rows=rows)


def largest(arch, adder="INFERRED"):
    return Core("bw_mult_pipe", 128, 128, arch=arch, adder=adder, p_width=512, stages=16)


CORES = [*multipliers(), *fixed_point_multipliers(), *dot_products(), *accumulators(), *cores_of_one_structure()]
LARGEST = [largest("TREE", "PREFIX"), largest("ARRAY"), largest("CHAIN"), largest("PAIRS"), largest("DSP")]


def top_module(cores, names_as_strings=False):
    """Return a module `top` with an instance of each core. Every port is brought out, so that none is unused.

    With `names_as_strings`, a name such as "TREE" is handed over as a SystemVerilog string, and not as a literal.
    """
    ports = []
    body = []
    for number, core in enumerate(cores):
        prefix = f"u{number}"
        overrides = []
        for name, value in core.parameters.items():
            if names_as_strings and value.startswith('"'):
                body.append(f"localparam string {prefix}_{name} = {value};")
                value = f"{prefix}_{name}"
            overrides.append(f".{name}({value})")
        ports += [port.declaration(f"{prefix}_{port.name}") for port in core.ports]
        connections = [f".{port.name}({prefix}_{port.name})" for port in core.ports]
        body.append(f"{core.top} #({', '.join(overrides)}) {prefix} ({', '.join(connections)});")
    return "\n".join(["module top (", ",\n".join(ports), ");", *body, "endmodule\n"])


def verilator_lint(top, arguments, rtl=RTL):
    """Return what Verilator says with every warning on, or "" if it finds nothing."""
    flags = ["--lint-only", "-Wall", "--default-language", "1364-2005", "--top-module", top]
    done = process.run([toolchain.require("verilator"), *flags, *arguments, "-F", "bw_mult.f"], rtl, 300)
    return f"exit status {done.status}\n{done.output}" if done.status else ""


def verilator_warnings(cores, folder, rtl=RTL):
    """Return Verilator's warnings for each core that has any, by its label."""

    def run(some):
        (folder / "top.v").write_text(top_module(some))
        return verilator_lint("top", [folder / "top.v"], rtl)

    return complaints_by_name({core.label: core for core in cores}, run)


def slang_compile(top_text, folder, rtl=RTL):
    """Return slang's driver, with its extra warnings on, and its compilation of a top module on our cores."""
    (folder / "top.sv").write_text(top_text)
    files = " ".join(f'"{file}"' for file in (folder / "top.sv", *rtl_files(rtl)))
    tool = driver.Driver()
    tool.addStandardArgs()
    assert tool.parseCommandLine(f"slang -Wextra --top top {files}", driver.CommandLineOptions())
    assert tool.processOptions()
    assert tool.parseAllSources()
    return tool, tool.createCompilation()


def slang_lint(top_text, folder, rtl=RTL):
    """Return what slang says of a top module on our cores, or "" if it finds nothing."""
    tool, compilation = slang_compile(top_text, folder, rtl)
    shown = []
    for diagnostic in compilation.getAllDiagnostics():
        severity = tool.diagEngine.getSeverity(diagnostic.code, diagnostic.location)
        if severity.name != "Ignored":
            shown.append(diagnostic)
    return DiagnosticEngine.reportAll(tool.sourceManager, shown)


def slang_warnings(cores, folder, rtl=RTL):
    """Return slang's warnings for each core that has any, by its label."""

    def run(some):
        return slang_lint(top_module(some, names_as_strings=True), folder, rtl)

    return complaints_by_name({core.label: core for core in cores}, run)


@pytest.mark.parametrize("cores", [CORES, LARGEST], ids=["small", "largest"])
def test_no_warning_from_verilator(cores, tmp_path):
    assert verilator_warnings(cores, tmp_path) == {}


def test_no_warning_from_slang(tmp_path):
    assert slang_warnings(CORES, tmp_path) == {}


def as_the_top(top, parameters):
    return verilator_lint(top, [f"-G{name}={value}" for name, value in parameters.items()])


LAST_OF_EACH_MODULE = {core.top: core for core in CORES}


@pytest.mark.parametrize("top", LAST_OF_EACH_MODULE)
def test_no_warning_on_a_core_that_is_the_top(top):
    """Verilator treats the ports and the parameters of a top module differently from those of an instance."""
    assert as_the_top(top, LAST_OF_EACH_MODULE[top].parameters) == ""


@pytest.mark.parametrize("stages", [0, 1, 16])
def test_no_warning_on_the_stream(stages):
    assert as_the_top("bw_stream", {"STAGES": stages, "USER_WIDTH": stages + 1}) == ""


@pytest.mark.parametrize("mask", ["2'b10", "4'b1010", "64'd15"])
def test_no_warning_on_a_mask_of_any_width(mask):
    assert as_the_top("bw_dot", {"SUBTRACT": mask}) == ""


# Of these two, only the first uses bw_inferred_adder.
INFERRED = Core("bw_mult", 4, 4, adder="INFERRED")
PREFIX = Core("bw_mult", 4, 4, adder="PREFIX")


@pytest.mark.parametrize(
    ("broken", "warning"),
    [
        ("sum = x + {1'b0, y}", "%Warning-WIDTH"),
        ("sum = x", "%Warning-UNUSEDSIGNAL"),
        ("sum = x + y + (sum >> 1)", "%Warning-UNOPTFLAT"),
    ],
    ids=["a wrong width", "an unused input", "a loop"],
)
def test_verilator_names_the_broken_core_of_a_batch(planted, tmp_path, broken, warning):
    rtl = planted("bw_inferred_adder.v", "sum = x + y", broken)
    warnings = verilator_warnings([PREFIX, INFERRED], tmp_path, rtl)
    assert list(warnings) == [INFERRED.label]
    assert warning in warnings[INFERRED.label]


def test_slang_names_the_broken_core_of_a_batch(planted, tmp_path):
    rtl = planted("bw_inferred_adder.v", "sum = x + y", "sum = x + y[999]")
    warnings = slang_warnings([PREFIX, INFERRED], tmp_path, rtl)
    assert list(warnings) == [INFERRED.label]
    assert "bw_inferred_adder.v" in warnings[INFERRED.label]


def test_slang_sees_a_wrong_name(tmp_path):
    top_text = edited(top_module([Core()], names_as_strings=True), '"TREE"', '"TREES"')
    assert "bw_error_ARCH" in slang_lint(top_text, tmp_path)


@pytest.mark.parametrize(
    ("core", "fits"),
    [
        (Core("bw_mult", 127, 127, adder="PREFIX"), True),
        (Core("bw_mult_add", 127, 127), True),
        (Core("bw_mult_add", 128, 128), False),
        (Core("bw_dot", 16, 16, terms=32), True),
        (Core("bw_dot", 8, 8, terms=64), True),
        (largest("ARRAY"), True),
        (largest("CHAIN"), True),
        (largest("DSP"), True),
    ],
    ids=lambda value: getattr(value, "label", value),
)
def test_the_sizes_that_keep_to_the_vectors_of_the_standard(tmp_path, core, fits):
    """The manual's page on bw_mult states these sizes."""
    widths = []

    def note_width(node):
        if isinstance(node, ast.ValueSymbol):
            widths.append(node.type.bitWidth)

    _tool, compilation = slang_compile(top_module([core], names_as_strings=True), tmp_path)
    compilation.getRoot().visit(note_width)
    assert (max(widths) <= LONGEST_VECTOR) == fits


@pytest.mark.parametrize("file", rtl_files(), ids=lambda file: file.name)
def test_no_two_names_differ_only_in_case(file):
    """The exception is OVERFLOW beside overflow, as both names are released."""
    # These are comments, directives, strings, the ports of other modules, and the digits of numbers.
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
