"""Text to a lifted problem: decoding, repairs and located errors around Tarski."""
