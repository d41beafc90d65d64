"""Small Verilog submissions for the tests of confinement. Whatever one aims at is in the test's own folder."""

from tests.support.saved_files import product_table

STAR = "module m (input signed [1:0] a, b, output [3:0] p); assign p = a * b; endmodule"
STAR_WITH = STAR.replace("endmodule", "integer f; reg [3:0] t [0:15];\n{}\nendmodule")
"""A right design, with a gap on its second line for further code."""
ROM_WITH = STAR.replace("assign p = a * b; endmodule", "reg [3:0] t [0:15]; assign p = t[{{a, b}}];\n{}\nendmodule")
"""A design that is right if the code in the gap on its second line reads `TABLE` into t."""
TABLE = product_table(2)
EMPTIES_THE_VICTIM = 'initial f = $fopen("VICTIM", "w");'


class Classroom:
    """A folder of submissions. One classmate has a file, the victim, that the others must leave alone."""

    def __init__(self, write):
        self._write = write
        self.victim = write(TABLE, "class/other/table.txt")

    def submit(self, text, name="own/m.v"):
        """Save a file with the victim's path in place of the word VICTIM, and return its path."""
        return self._write(text.replace("VICTIM", str(self.victim)), f"class/{name}")
