"""The actions of a large task as NumPy arrays. A small task never loads this, nor NumPy."""
