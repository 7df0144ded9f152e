"""BDD engines behind one protocol. No other package knows OxiDD or dd."""
