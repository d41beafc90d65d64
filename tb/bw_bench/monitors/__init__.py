"""The monitors of the clocked protocols. Each samples the pins at every edge, and has one method for each rule."""
