"""The functions behind the commands, which join the packages below."""
