"""R source from a plain description of an analysis, and the bridge that runs it."""
