"""Why a valid plan has its steps: what each serves and follows, and which may go or slip."""
