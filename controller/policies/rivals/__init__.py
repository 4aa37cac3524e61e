"""The field's usual merging controllers. They use only what a user's own policy can."""
