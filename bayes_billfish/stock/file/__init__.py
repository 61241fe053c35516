"""A stock file as it is written: reading it, changing its keys, and writing a new one. No table is read here."""
