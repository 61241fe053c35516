"""The stock file: its keys, the prior library, changes to both, and the tables that it names."""
