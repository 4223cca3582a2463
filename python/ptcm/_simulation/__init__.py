"""Monte Carlo simulation: sweeps, their files, and the Eb/N0 that a BER needs."""
