"""Traffic matrices, and where they come from: files, the public sets and the demo generator."""
