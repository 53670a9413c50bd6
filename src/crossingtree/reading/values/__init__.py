"""From the chosen cells of every row to one series of prices, oldest first."""
