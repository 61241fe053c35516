"""Every key that a stock file may have, with its type and its limits."""
