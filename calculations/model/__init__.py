"""What every methodology is built from: its inputs' declaration, its model and its interpretations."""
