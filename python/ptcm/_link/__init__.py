"""Files and test patterns over the modem."""
