"""The railway on whole minutes, on which timetables are searched for and published."""
