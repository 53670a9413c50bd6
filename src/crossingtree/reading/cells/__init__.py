"""What text means, a cell or an array at a time: numbers, times and the words of a header."""
