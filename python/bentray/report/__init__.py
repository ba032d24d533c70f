"""A result for people: summary lines, the HTML report, and the folder that a command writes."""
