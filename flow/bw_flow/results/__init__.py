"""What a command found, as facts that can be stored and merged. The package `report` turns them into sentences."""
