"""What a command found, as facts. `report` makes the sentences."""
