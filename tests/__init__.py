"""The project's tests. Each folder tests the package of its name, and `end_to_end` runs whole commands."""
