"""What the AV learns of the human drivers, and its own simulation of them."""
