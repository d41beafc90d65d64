"""Read a MyHDL design, which a user names as FILE.py:NAME.

`convert` starts a Python of its own, in which `in_python` runs the user's code and has MyHDL write Verilog.
From there on, that Verilog is read like any other.
"""
