"""What speed restrictions and slow loops ask of a run."""
