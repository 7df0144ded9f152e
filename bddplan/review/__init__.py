"""What `check` finds: every error in the files, or else the slips that give a wrong model."""
