"""Reads a user's files, folders and file lists into a `Design`."""
