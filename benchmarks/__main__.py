"""`python -m benchmarks [SECTION...]`."""

import sys

from benchmarks import marking, proof, shipped, simulation
from benchmarks.fixes import memory as fixes_memory
from benchmarks.fixes import survey as fixes
from benchmarks.verdicts import survey as verdicts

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
    "verdicts": verdicts.main,
    "fixes": fixes.main,
    "fixes-memory": fixes_memory.main,
}


def main() -> None:
    unknown = set(sys.argv[1:]) - SECTIONS.keys()
    if unknown:
        sys.exit(f"unknown section {unknown.pop()}: choose from {', '.join(SECTIONS)}")
    for name in sys.argv[1:] or SECTIONS:
        print(f"\n== {name}")
        SECTIONS[name]()


if __name__ == "__main__":
    main()
