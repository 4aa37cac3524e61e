"""From what the user typed to a valid scenario, or to a message that says what to correct."""
