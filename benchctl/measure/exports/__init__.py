"""What must be shown of a user's export before it is read. A doubtful one is a fault, not a number."""
