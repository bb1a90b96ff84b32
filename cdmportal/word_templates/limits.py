"""The limits within which a template is read and filled. The page and the manual state them."""

MB = 2**20
MOST_BYTES = 10 * MB
MOST_UNPACKED = 50 * MB
MOST_MEMBERS = 1000
MOST_PLACEHOLDERS = 2000
# Each loop within another multiplies the work, and no form needs a third.
MOST_NESTED_LOOPS = 2
# These two hold for the sandbox's process. A busy server may take longer by the clock than by the processor.
MOST_MEMORY = 512 * MB
MOST_SECONDS, MOST_CLOCK_SECONDS = 20, 120
# This is the text and markup of the filled template, before the report's own sections go in.
MOST_OUTPUT = 20 * MB
MOST_PROBLEMS = 20
