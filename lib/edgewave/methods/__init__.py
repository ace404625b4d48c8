"""Steps on data in memory. They know nothing of files, blocks or the command line."""
