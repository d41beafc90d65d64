"""Views of a result: terminal text, JUnit XML and the HTML report."""
