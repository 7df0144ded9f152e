"""The search for any plan on plain values: with numbers, costs and times. It proves nothing."""
