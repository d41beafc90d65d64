"""Text for people: the wording of numbers and lists, and progress lines."""
