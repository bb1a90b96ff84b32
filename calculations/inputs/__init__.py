"""A plant's raw records, and the monitored values that follow from them."""
