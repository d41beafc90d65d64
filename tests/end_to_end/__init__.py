"""Tests that run whole commands, as a user does."""
