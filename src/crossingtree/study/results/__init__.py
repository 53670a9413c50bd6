"""Reading a finished study's files, and picking out the numbers that the report states."""
