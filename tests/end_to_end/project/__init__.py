"""Tests of the ways in which people install and start the project."""
