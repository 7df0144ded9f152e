"""What crosses between the caller and the worker: questions one way, events the other."""
