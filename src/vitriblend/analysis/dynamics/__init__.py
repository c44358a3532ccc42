"""From what `Dynamics` gathered to lifetimes, diffusion and viscosity: see docs/dynamics.md."""
