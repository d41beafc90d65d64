"""One check by simulation: run the bench, diagnose what it saw, and give the verdict."""
