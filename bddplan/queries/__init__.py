"""Questions beyond one plan, answered from the layers."""
