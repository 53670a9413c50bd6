"""Which rows and columns to use, settled by the user's word and by the sample."""
