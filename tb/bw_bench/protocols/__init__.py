"""One module for each way in which operations get in and out of a design."""
