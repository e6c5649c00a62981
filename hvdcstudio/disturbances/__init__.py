"""From the records of one disturbance to its relays' decisions."""
