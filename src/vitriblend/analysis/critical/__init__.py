"""From the counts of open boxes to critical points and tie-lines. docs/critical.md has the method."""
