"""Rules on a whole stock: which of its tables go together, and which of its keys do nothing."""
