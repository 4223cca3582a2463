"""Files and test patterns over the packet modem, through recordings or radios."""
