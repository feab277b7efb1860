"""What a column holds, and how it is read: the third stage, after `cells`."""
