"""Reading what the user typed into a valid scenario, or saying what to correct."""
