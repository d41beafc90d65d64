"""What stands on the bench: command line, tool set-up, regression, report, proof and synthesis."""
