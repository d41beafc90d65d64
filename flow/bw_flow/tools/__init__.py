"""The programs that the flow runs: finding or fetching them, running them, and running several at once."""
