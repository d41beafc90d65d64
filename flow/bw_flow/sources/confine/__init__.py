"""Keep a design that is not trusted from reading others' files, from writing any and from starting a program.

`fence` says which files a submission may read. `verilog` and `vhdl` refuse the constructs through which each language
reaches the machine.
"""
