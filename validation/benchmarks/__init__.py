"""Time nbrank against its peers, and measure how its time and memory grow."""
