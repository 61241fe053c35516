"""Reading catches: the total of each year, the catch at age, and the catch at size."""
