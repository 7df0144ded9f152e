"""From a question to its answer, with a file or a folder for each. It runs inside a worker."""
