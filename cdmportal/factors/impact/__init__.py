"""What a draft of the default factors would move, and publishing it once an admin has seen that."""
