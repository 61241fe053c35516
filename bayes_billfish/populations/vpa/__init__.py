"""Virtual population analysis: each cohort worked back from its catches."""
