"""How much work a settings report does unless it is told."""

# Fewer cases for a line leave holes in its coverage map.
CASES_FOR_A_LINE, MOST_CASES = 5000, 25_000
# The transient studies simulate the whole grid for each line, so their time grows with the square of its size.
MOST_LINES_STUDIED = 10
