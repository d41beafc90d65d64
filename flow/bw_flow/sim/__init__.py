"""Runs the bench in simulator processes: builds, workers, shards and the accelerator."""
