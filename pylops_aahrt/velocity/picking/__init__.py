"""How `analyze_velocity` finds events and measures their moveout."""
