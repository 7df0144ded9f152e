"""Each search as the portfolio sees it."""
