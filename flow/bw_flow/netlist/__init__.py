"""A design as a graph of two-input gates, which proofs and fault coverage share.

A design takes these forms in turn:

    flatten.py   Yosys flattens the source into gates
    rtlil.py     FlatModule: Yosys's text, parsed
    gates.py     Netlist: one-bit gates and flip-flops, with one driver for each net
    circuit.py   Circuit: one clock cycle as a Graph of AND and XOR gates, with each port in its role
    unroll.py    several clock cycles, in the same Graph
    sat.py       questions about a Graph, for a SAT solver
    reach.py     whether a Graph with registers can ever reach a state, by ABC
"""
