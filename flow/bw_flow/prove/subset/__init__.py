"""The subset of Verilog in which a proof of the netlist is also a proof of the source.

No netlist can show a race, a sensitivity list, a delay, an initial value or a check of the design's own. So the source
is scanned for anything of that kind which could make a simulator differ from the netlist. `scan.py` takes these steps:

1. `members.py` splits slang's elaborated tree into processes, and `walk.py` notes what each reads and writes.
2. `network.py` joins the processes by the bits that they share.
3. `rules.py` looks for races and the like in that network.
4. `texts.py` writes the text that each of the two Verilog readers is given.
"""
