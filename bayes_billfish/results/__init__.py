"""From draws to derived quantities, labelled datasets, summaries and the result file."""
