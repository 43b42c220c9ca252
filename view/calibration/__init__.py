"""The model beside records of real running, in words and pictures."""
