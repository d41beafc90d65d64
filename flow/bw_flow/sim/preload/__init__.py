"""A folder for the PYTHONPATH of a simulator that forks before it reads its design: see fork_server.py."""
