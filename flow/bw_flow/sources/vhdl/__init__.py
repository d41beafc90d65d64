"""Read a design in VHDL.

We have no parser for VHDL. `text` and `outline` find the entities, architectures and instances with patterns, which is
enough to choose the top. GHDL then compiles the design, and `ports` asks it how wide each port is.
"""
