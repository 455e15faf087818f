"""Results, and their forms: terminal, files and HTML."""
