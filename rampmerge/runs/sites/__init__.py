"""The site of a scenario: finding its merge, and fitting the scenario to that road."""
