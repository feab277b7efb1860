"""What a cell says: a number, a date, one of a few words, or nothing."""
