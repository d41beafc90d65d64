"""Moves blocks of port values between cocotb and the design, so that Python is not woken for each vector."""
