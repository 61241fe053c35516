"""The prior library: its entries, and whether they still fit the keys that a stock puts beside them."""
