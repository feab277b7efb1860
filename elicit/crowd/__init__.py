"""What earlier people liked, so that the next search is shorter. Start at `knowledge`."""
