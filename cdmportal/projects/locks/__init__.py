"""What keeps submitted and signed-off periods from changing."""
