"""The answers to a planner's questions, in words, tables and pictures."""
