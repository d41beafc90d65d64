"""The verdicts of `bwmult` on generated multipliers, which nobody picked.

A seed gives a `Plan` (plan.py) and its ports (ports.py), and from those comes the Verilog (design.py). A plain bench
says whether that is right (truth.py). The verdicts must then have the properties in properties.py, and survey.py counts
the violations.
"""
