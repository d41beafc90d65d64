"""Measure the share of the stuck-at faults in a design's netlist that a run would detect.

model.py          the netlist, its faults, and where each is in the source
combinational.py  the measure for a design without a clock, with stuck.py and survivors.py
clocked.py        the measure for a design with a clock, which has three parts:
  replay.py         the run's recorded pins, replayed on all faulty netlists at once
  on_the_bench.py   the bench itself, run on a netlist whose fault changes the handshake
  harmless.py       proofs that no run could detect a fault, with miter.py
"""
