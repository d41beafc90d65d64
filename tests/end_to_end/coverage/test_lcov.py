"""The lcov file, read by a real genhtml. It needs Debian's lcov."""

import re
import subprocess

import pytest

pytestmark = pytest.mark.needs("lcov")

PARTLY_RUN = """module m (input signed [5:0] a, b, output reg [11:0] p); always @* if (a == 22) p = b * 22; else
  p = a * b;
  wire [1:0] still = {1'b0, a == 23};
endmodule"""


@pytest.mark.parametrize("flags", ["--width=2", "m.v --vectors=6"])
def test_genhtml_reads_it_in_another_folder(bwmult, write, tmp_path, monkeypatch, flags):
    monkeypatch.chdir(write(PARTLY_RUN, "my design/m.v").parent)
    bwmult("coverage", *flags.split(), "--out", tmp_path / "out")
    (info,) = (tmp_path / "out").glob("*.info")
    done = subprocess.run(["genhtml", "--branch-coverage", info], cwd=info.parent, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert ("100.0%" in re.search(r"branches\.+: .*", done.stdout)[0]) is (flags == "--width=2")

    # What lcov 2 demands, for a machine that has lcov 1.
    for record in info.read_text().split("end_of_record"):
        lines = dict(re.findall(r"^DA:(\d+),(\d+)", record, re.MULTILINE))
        for number, hits in re.findall(r"^BRDA:(\d+),.*,(\d+)", record, re.MULTILINE):
            assert lines[number] != "0" or hits == "0"
