"""How far to believe an answer: asking again on resampled rows, and the doubts that resampling cannot show."""
