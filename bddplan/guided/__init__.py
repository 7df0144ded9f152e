"""Plans that follow a linear program over how often each action is taken. They prove nothing."""
