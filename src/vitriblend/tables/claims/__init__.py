"""The paper's checkable statements, each beside what this run gave."""
