"""Reading the tables that a stock names, in its own units. Catches have a folder of their own."""
