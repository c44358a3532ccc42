"""Readers of users' LAMMPS files. Each checks for damage that would otherwise go unnoticed."""
