"""Results for people and CI servers: all sentences and replay commands, terminal text, JSON, JUnit XML and HTML."""
