"""Read a user's files, folders and file lists into a `Design`.

`read.read_project` is the way in. It collects the files (`paths`, `file_list`), and makes a `Project` of them, which
finds the top module (`top`) and can elaborate it with any parameters. Verilog goes through these steps:

1. `clean_copies` copies each file under a safe name, with all that it includes.
2. `outline` lists the modules in each file, and what they use.
3. `assemble` keeps what the top needs, and supplies the cores of ours and the `cells` that the files lack.
4. `elaborate` has slang work out the ports, and find the user's errors.

`vhdl` does the same for VHDL, and `myhdl` converts a design in Python to Verilog.
`confine` refuses what a design that is not trusted may not do.
"""
