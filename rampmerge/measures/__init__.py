"""The field's measures, each defined once for scenes and traffic. docs/measures.md has them."""
