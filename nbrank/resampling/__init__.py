"""Random work in seeded chunks, with one result whatever the number of workers."""
