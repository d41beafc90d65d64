"""Prove that a design multiplies, or find an input at which it does not.

`prover.py` has the steps in order. `two_readers.py` makes the netlists of a source, `judgement.py` decides what one
netlist shows, and `cross_check.py` holds that against a simulation.
"""

from bw_flow.prove.prover import prove
from bw_flow.results.proof import Proof

__all__ = ["Proof", "prove"]
