"""What is being checked: its sources, its ports, and the role of each port."""
