"""Running times from the train and the line, worked out once when a scenario is laid out."""
