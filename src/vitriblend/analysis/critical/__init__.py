"""From the counts of open boxes to critical points and tie-lines, as docs/critical.md explains."""
