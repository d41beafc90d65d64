"""The cocotb bench: design -> stimulus -> simulator -> scoreboard -> result."""
