"""Python imports a module of this name as it starts. In Icarus, that is before the design has been read."""

from bw_flow.sim.start import serve_forks

serve_forks()
