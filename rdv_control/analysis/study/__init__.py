"""What many runs say together: a verdict, the drivers of each figure, a budget, and a trade."""
