"""The fixes that `bwmult sim` finds for seeded slips, which nobody picked.

A seed gives a right multiplier (multiplier.py, adders.py) and a slip in it (slips.py) that a plain bench can see
(design.py, truth.py). The same bench judges the fix (trial.py), and survey.py counts the fixes by style.
"""
