"""`python -m benchmarks [SECTION...]`."""

import sys

from benchmarks import marking, proof, shipped, simulation
from benchmarks.verdicts import survey

SECTIONS = {
    "sim": simulation.make_sim,
    "icarus": simulation.icarus,
    "architectures": simulation.architectures,
    "scaling": simulation.scaling,
    "verilator": simulation.verilator,
    "each": marking.main,
    "proof": proof.main,
    "clocked": shipped.clocked,
    "netlists": shipped.netlists,
    "verdicts": survey.main,
}

if unknown := set(sys.argv[1:]) - SECTIONS.keys():
    sys.exit(f"unknown section {unknown.pop()}: choose from {', '.join(SECTIONS)}")
for name in sys.argv[1:] or SECTIONS:
    print(f"\n== {name}")
    SECTIONS[name]()
