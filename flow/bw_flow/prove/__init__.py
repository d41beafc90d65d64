"""Prove that a design multiplies, or find where it does not."""

from bw_flow.prove.prover import prove
from bw_flow.results.proof import Proof

__all__ = ["Proof", "prove"]
