"""What follows from a trellis without simulation."""
